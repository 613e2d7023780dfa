// A GStreamer pipeline that fetches one audio stream of a URI, as a SampleDecoder takes it.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <string>
#include <variant>

#include "gst/common/handles.h"

namespace loudness::tool {

// All of this throws Failure.
class Player {
 public:
  // GStreamer's own decoders are for what libavcodec has failed on.
  enum class Gives : std::uint8_t { Packets, OnlyFloats };
  struct Nothing {};
  struct End {};
  // Audio, or an event that came between the audio.
  using Arrival = std::variant<Nothing, End, gst::Owned<GstSample>, gst::Owned<GstEvent>>;
  static constexpr GstClockTime kWait = 100 * GST_MSECOND;

  // Throws Unsupported if no plugin reads such URIs.
  static void check(const std::string& uri);
  // `in_real_time` holds a file to the clock.
  Player(const std::string& uri, std::size_t stream, Gives gives, bool in_real_time = false);
  Player(const Player&) = delete;
  Player& operator=(const Player&) = delete;
  ~Player();

  // Waits for at most kWait.
  Arrival next();
  // The length of the stream, or 0 if it is not known.
  [[nodiscard]] double seconds() const;

 private:
  static void on_pad(GstElement* decoder, GstPad* pad, Player* self);
  static void on_last_pad(GstElement* decoder, Player* self);

  std::size_t stream_;
  std::atomic<std::size_t> pads_ = 0;
  gst::Owned<GstElement> pipeline_;
  gst::Owned<GstBus> bus_;
  gst::Owned<GstElement> converter_;
  gst::Owned<GstElement> floats_;  // the converter's filter
  gst::Owned<GstElement> sink_;
};

}  // namespace loudness::tool
