// Gives the samples of a GStreamer pipeline to the decoder that files have, so that a stream reads
// the same in every command.
#pragma once

#include <gst/audio/audio.h>

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "gst/common/handles.h"
#include "tools/decode/stream_decoder.h"

namespace loudness::tool {

// All of this throws Failure, which is Unsupported if libavcodec cannot decode the packets.
class SampleDecoder {
 public:
  SampleDecoder(Feeder& feeder, StreamDecoder& decoder) : feeder_(feeder), decoder_(decoder) {}

  // Empty for floats.
  static std::string packet_in(GstSample* sample);

  void take(GstSample* sample);

 private:
  void take_floats(GstSample* sample, std::optional<double> seconds);
  void open(GstCaps* caps);

  Feeder& feeder_;
  StreamDecoder& decoder_;
  std::vector<std::byte> floats_;
  gst::Owned<GstCaps> caps_;  // that the decoder has been told of
};

}  // namespace loudness::tool
