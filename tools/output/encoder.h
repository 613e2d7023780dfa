// Writes audio and its chapters to a file with libavcodec and libavformat.
#pragma once

#include <cstdint>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "tools/output/output_format.h"

namespace loudness::tool {

// All of this throws Failure.
class Encoder {
 public:
  // Only MP3 and M4A take their chapters here. The others have them as tags, or not at all.
  Encoder(const std::string& path, const Encoding& encoding,
          std::span<const Metadata::Chapter> chapters);

  void add(std::span<const double> interleaved);
  void finish();

 private:
  void open_codec();
  void open_file(const std::string& path, std::span<const Metadata::Chapter> chapters);
  void encode(std::span<const double> interleaved);
  template <typename Sample>
  void store(std::span<const double> interleaved, AVFrame& frame);
  void send(const AVFrame* frame);

  const Encoding& encoding_;
  Av<AVFormatContext> file_;
  Av<AVCodecContext> codec_;
  Av<AVPacket> packet_ = allocated(av_packet_alloc());
  std::vector<double> waiting_;  // less than one of the codec's frames
  std::int64_t frames_ = 0;
  std::minstd_rand dither_;
};

}  // namespace loudness::tool
