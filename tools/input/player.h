// A GStreamer pipeline that decodes one audio stream of a URI.
#pragma once

#include <atomic>
#include <cstddef>
#include <string>
#include <variant>
#include <vector>

#include "gst/common/handles.h"
#include "tools/input/feeder.h"

namespace loudness::tool {

// All of this throws Failure.
class Player {
 public:
  struct Nothing {};
  struct End {};
  // Audio, or an event that came between the audio.
  using Arrival = std::variant<Nothing, End, gst::Owned<GstSample>, gst::Owned<GstEvent>>;
  static constexpr GstClockTime kWait = 100 * GST_MSECOND;

  // Throws Unsupported if no plugin reads such URIs.
  static void check(const std::string& uri);
  // `in_real_time` holds a file to the clock.
  Player(const std::string& uri, std::size_t stream, bool in_real_time = false);
  Player(const Player&) = delete;
  Player& operator=(const Player&) = delete;
  ~Player();

  // Waits for at most kWait.
  Arrival next();
  void feed(GstSample* sample, Feeder& feeder, bool with_timestamp);
  // The length of the stream, or 0 if it is not known.
  [[nodiscard]] double seconds() const;

 private:
  static void on_pad(GstElement* decoder, GstPad* pad, Player* self);
  static void on_last_pad(GstElement* decoder, Player* self);

  std::size_t stream_;
  std::atomic<std::size_t> pads_ = 0;
  gst::Owned<GstElement> pipeline_;
  gst::Owned<GstBus> bus_;
  gst::Owned<GstPad> entrance_;  // that the wanted stream is linked to
  gst::Owned<GstElement> sink_;
  std::vector<std::byte> samples_;
};

}  // namespace loudness::tool
