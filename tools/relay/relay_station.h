// One corrected stream as the table, the log and the metrics have it. What goes out is decoded
// again to be measured, on a thread of its own, so that no measurement holds the stream up.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tools/decode/audio_decoder.h"
#include "tools/monitor/connection_watch.h"
#include "tools/monitor/reporter.h"
#include "tools/monitor/station_meter.h"
#include "tools/relay/audio_unit.h"
#include "tools/relay/held_audio.h"
#include "tools/relay/sink.h"
#include "tools/relay/worker.h"

namespace loudness::tool {

// Any thread may call it, and nothing waits. As an AudioSink it takes the input that is on air.
class RelayStation final : public AudioSink {
 public:
  RelayStation(const std::shared_ptr<const Job>& job, const EventSink& emit);

  void configure(const Shape& shape) override;
  void add(const AudioView& audio) override { add(std::make_shared<HeldAudio>(audio), false); }
  void add_damaged(const AudioView& audio) override {
    add(std::make_shared<HeldAudio>(audio), true);
  }
  void add(std::shared_ptr<const HeldAudio> audio, bool is_damaged);
  void note_damage(Damage cause, double lost_seconds) override;
  void begin_item(const ItemName& name) override;

  // The frames that have gone out for a unit, and its offer if it had one.
  void measure(std::vector<CodedFrame> frames, const Offer* offer);
  void note_filler(double seconds);
  // After the last frames of a connection, or of an input that goes off air.
  void end_output();
  // Nothing clears it. This is only for the relay's own thread.
  void set_alarm(const char* alarm, const std::optional<OutputFault>& fault);
  void update(std::shared_ptr<const Job> job);
  // One of these comes last.
  void finish();
  void withdraw();
  // For all that it has been given.
  void wait(Clock::time_point deadline) { worker_.wait(deadline); }

  // But for its warnings, this is for the thread of the source's feed.
  ConnectionWatch& connection() { return connection_; }

 private:
  void decode(const CodedFrame& frame);

  const EventSink emit_;
  ConnectionWatch connection_;
  std::map<std::string, std::string> causes_;  // of the alarms, or empty

  // The worker's own.
  StationMeter meter_;
  bool has_ended_ = false;
  Shape input_shape_;
  SharedCodec codec_;
  std::optional<AudioDecoder> decoder_;

  Worker worker_;
};

// A relay that corrects one stream has one station, whatever its PID. With several, each PID has
// its own, and until the first is known one station stands in for them.
class RelayStations {
 public:
  RelayStations(std::shared_ptr<const Job> job, Reporter& reporter);

  // Null if there are too many.
  std::shared_ptr<RelayStation> station_for(int pid, std::size_t number);
  [[nodiscard]] const std::shared_ptr<RelayStation>& first() const { return first_; }
  [[nodiscard]] std::vector<std::shared_ptr<RelayStation>> all() const;
  void update(const std::shared_ptr<const Job>& job);

 private:
  std::shared_ptr<const Job> job_;
  Reporter& reporter_;
  std::shared_ptr<RelayStation> first_;
  std::shared_ptr<RelayStation> stand_in_;  // once it is withdrawn
  std::map<int, std::shared_ptr<RelayStation>> by_pid_;
};

}  // namespace loudness::tool
