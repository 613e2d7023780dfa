// The delay line of all that does not go from one transport stream to another. Each picture leaves
// a fixed time after it came. So does the audio, as new frames if those are ready, and silence
// takes the place of what does not come.
#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "tools/relay/corrector.h"
#include "tools/relay/relay_station.h"
#include "tools/relay/remuxer.h"
#include "tools/relay/timeline.h"
#include "tools/relay/worker.h"

namespace loudness::tool {

// A longer pause is an outage, whatever the source. Servers drop an output that is quiet for 10 s.
inline constexpr Seconds kLongestGap{2.5};

// Decoded audio, and what came with it.
struct AudioPiece {
  Shape shape;
  std::shared_ptr<const HeldAudio> audio{};
  std::vector<CodedFrame> source{};  // that it begins with
  bool is_coded = false;             // whether it came in frames at all
  bool is_damaged = false;
  bool may_burst = false;  // A server sends its last seconds to a new listener.
  Seconds usual_gap{};     // between its source's arrivals
  std::optional<double> timestamp{};
  std::optional<ItemName> item{};
};

// All of it is under the relay's lock. It has no clock of its own while audio comes, so its delay
// does not grow however fast or slow the source's clock is.
class Playout {
 public:
  Playout(const std::shared_ptr<const Job>& job, const Output& output, Sink& sink,
          TsWriter& ts_writer, RelayStations& stations);

  void update(const std::shared_ptr<const Job>& job);
  // Of what comes next.
  void describe(Role role, std::optional<Service> service);
  void add(AudioPiece piece, Clock::time_point now);
  void add_picture(SharedCodec codec, const AVPacket& packet, AVRational time_base,
                   Clock::time_point now);
  // Its audio breaks off, and what follows is of another connection or input.
  void lose_source();
  // Silence in that format goes out until audio comes.
  void stand_in(const CodecSetup& setup, const Identity& identity, Clock::time_point now);
  // Drops what it holds, while a transport stream passes.
  void stop();

  // Makes up for audio that has not come by now.
  void fill_outage(Clock::time_point now);
  // Lets go what is due, and returns when more may be.
  Clock::time_point send_due(Clock::time_point now);
  // Has the worker offer all that it holds.
  void flush();
  void wait_for_worker(Clock::time_point deadline) { worker_.wait(deadline); }
  void close() { remuxer_.close(); }

  [[nodiscard]] bool is_full() const;
  [[nodiscard]] std::optional<OutputFault> fault() const;

 private:
  struct Unit : AudioUnit {
    Clock::time_point arrival;
    double seconds = 0;  // in the output
    bool is_coded = false;
    bool is_measured = true;
    bool ends_source = false;
  };
  struct Picture {
    Clock::time_point arrival;
    SharedCodec codec;
    Av<AVPacket> packet;
  };

  [[nodiscard]] Seconds usual_lead() const;
  bool is_in_burst(const AudioPiece& piece, Clock::time_point now);
  std::shared_ptr<Unit> add_unit(double start, double length, Clock::time_point arrival);
  void add_silence(double seconds, Clock::time_point arrival, bool is_outage);
  void send(const Unit& unit);
  [[nodiscard]] bool can_carry(const Unit& unit) const;

  const Clock::duration delay_;
  const Output& output_;
  RelayStations& stations_;

  // The start of the line.
  Timeline timeline_;
  double audio_end_ = 0;  // These two are in the output's time.
  double picture_end_ = 0;
  bool has_audio_ = false;
  std::optional<ItemName> item_;              // that begins with the next audio
  std::optional<Clock::time_point> covered_;  // until when the audio so far would play
  Clock::time_point last_arrival_;
  Seconds usual_gap_{};
  bool is_lost_ = false;
  bool is_filling_ = false;
  double filled_seconds_ = 0;  // in the last outage, less the audio that has been skipped for it
  Clock::time_point last_filled_;
  std::optional<Clock::time_point> last_skipped_;

  std::deque<std::shared_ptr<Unit>> units_;
  std::deque<Picture> pictures_;

  // Its end.
  Remuxer remuxer_;
  SharedCodec codec_;  // of the latest new frames
  bool is_sending_source_ = false;
  Mp3Join join_;
  std::optional<gint64> mute_since_us_;  // while nothing can be sent for the audio

  Corrector corrector_;  // the worker's own
  Worker worker_;
};

}  // namespace loudness::tool
