// Encodes one audio stream with libavcodec, so that each frame stays at its time.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "tools/decode/layout.h"

namespace loudness::tool {

struct CodecSetup {
  AVCodecID codec = AV_CODEC_ID_NONE;
  Shape shape{};
  AVSampleFormat samples = AV_SAMPLE_FMT_FLTP;
  int bits = 0;      // that the samples are rounded to; 0 for floating point
  int bit_rate = 0;  // 0 for a lossless codec, and for Vorbis at `quality`
  int quality = 0;
  std::map<std::string, double> settings{};  // the encoder's options
  bool has_global_header = false;

  bool operator==(const CodecSetup&) const = default;
};

// With the kind of sample that the codec takes. FLAC gets 16 bits.
CodecSetup setup_for(AVCodecID codec, const Shape& shape);
// With bits enough, FFmpeg's quick AAC coder adds less noise than its usual one.
bool uses_quick_aac(const CodecSetup& setup);
// What AC-3 tells its decoder of audio with that loudness.
double dialnorm_for(double lufs);

// All of this throws Failure.
class Encoder {
 public:
  // A packet's pts is the position of the frame that it begins with when it is decoded.
  using Take = std::function<void(AVPacket&)>;

  Encoder(CodecSetup setup, Take take);

  // The first audio lies at `start`, and silence leads up to it from `position`.
  void lead_in(std::int64_t position, std::int64_t start);
  void add(std::span<const double> interleaved);
  void finish();

  [[nodiscard]] const AVCodecContext& codec() const { return *codec_; }
  [[nodiscard]] std::int64_t frame_size() const;

 private:
  void encode(std::span<double> interleaved);
  void round(std::span<double> interleaved);
  template <typename Sample>
  void store(std::span<const double> interleaved, AVFrame& frame) const;
  void send(const AVFrame* frame);

  const CodecSetup setup_;
  const Take take_;
  Av<AVCodecContext> codec_;
  Av<AVPacket> packet_ = allocated(av_packet_alloc());
  std::vector<double> waiting_;  // less than one of the codec's frames
  std::int64_t position_ = 0;    // of the first of them
  std::vector<std::int32_t> rounded_;
  std::uint64_t dither_ = 1;
};

}  // namespace loudness::tool
