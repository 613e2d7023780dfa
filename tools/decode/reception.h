// One connection to a URI, which serves any number of its audio streams. GStreamer fetches it. A
// transport stream or FLV then goes through libavformat, and the audio through libavcodec, as files
// do.
#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "gst/common/titles.h"
#include "tools/decode/live_demuxer.h"
#include "tools/decode/subscription.h"
#include "tools/decode/ts_framer.h"
#include "tools/fetch/player.h"

namespace loudness::tool {

// Is given what a container has beside the audio that is subscribed to.
class ContainerSink {
 public:
  virtual ~ContainerSink() = default;
  // Those of a transport stream, as they arrive and before anything else reads them.
  virtual void take_packets(std::string_view bytes) = 0;
  [[nodiscard]] virtual bool wants(const AVStream& stream) const = 0;
  virtual void take_other(const AVStream& stream, const AVPacket& packet) = 0;
};

// All of this throws Failure. If that is Unsupported, the next kind of Player::Gives may do.
class Reception {
 public:
  // It is called between arrivals, and at least ten times a second. It subscribes, or throws to
  // stop.
  using Look = std::function<void(Reception&)>;

  Reception(const std::string& uri, Player::Gives gives, Look look);

  // Returns at the end of the stream.
  void run();

  // Whether it is known in which container it comes.
  [[nodiscard]] bool has_begun() const { return is_settled_ || demuxer_; }
  // Null until it is known what there is.
  [[nodiscard]] const std::vector<Listing>* listings() const {
    return is_settled_ ? &listings_ : nullptr;
  }
  // It changes whenever they do.
  [[nodiscard]] std::size_t edition() const { return edition_; }
  // Null unless libavformat reads it.
  [[nodiscard]] const AVFormatContext* format() const {
    return is_settled_ && demuxer_ ? &demuxer_->format() : nullptr;
  }
  [[nodiscard]] bool is_transport_stream() const { return framer_.has_value(); }
  // Whether GStreamer has met a picture, which it does not pass on.
  [[nodiscard]] bool has_video() const { return player_.has_video(); }
  [[nodiscard]] const StationDetails& station() const { return player_.station(); }
  [[nodiscard]] double seconds() const { return player_.seconds(); }

  // It goes on with another listing.
  void move(Subscription& subscription, const Listing& listing);
  // It lasts for as long as the result is kept.
  std::shared_ptr<Subscription> subscribe(const Listing& listing, const Selection& selection,
                                          AudioSink& sink);
  // For a Look. A transport stream is not demultiplexed until somebody needs its streams.
  void serve(std::vector<ContainerSink*> container_sinks, bool needs_streams);

 private:
  bool wait_for_sample();
  void note_event(GstEvent* event, std::size_t stream);
  void begin_title(Subscription& subscription) const;
  void demultiplex(const GstStructure* caps);
  std::string fetch();
  void follow_streams();
  void take(Av<AVPacket> packet);
  void list_streams();
  void settle();
  void route(const AVPacket& packet);
  template <typename Action>
  void for_each(Action action);

  Look look_;
  Player player_;
  Player::Arrival arrival_;  // a sample that is in hand
  std::size_t fetched_ = 0;  // of its bytes
  std::vector<Listing> streams_;
  ServiceFinder services_;
  std::vector<Listing> listings_;    // of both
  std::vector<gst::Titles> titles_;  // for each of GStreamer's streams
  std::size_t edition_ = 0;
  bool is_settled_ = false;
  std::vector<std::weak_ptr<Subscription>> subscriptions_;
  std::vector<ContainerSink*> container_sinks_;
  bool needs_streams_ = true;

  std::optional<LiveDemuxer> demuxer_;
  std::optional<TsFramer> framer_;   // unless it is FLV
  bool wants_other_streams_ = true;  // than at the last look at them
  // What comes before it is known what there is.
  std::chrono::steady_clock::time_point opened_;
  std::size_t early_bytes_ = 0;
  std::deque<Av<AVPacket>> early_packets_;
};

}  // namespace loudness::tool
