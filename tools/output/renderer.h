// Makes the output's audio from the input's: it mixes, resamples, applies the gain and limits.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/limiter/limiter.h"
#include "tools/input/source.h"
#include "tools/output/encoder.h"
#include "tools/output/mixing.h"

namespace loudness::tool {

// Mixing and resampling move the peaks, so they come before the limiter. Neither they nor the
// limiter move the audio in time. It works in doubles, which hold any sample exactly.
class Renderer final : public AudioSink {
 public:
  Renderer(const Shape& output, const LimiterSettings& limiting, Encoder& encoder);

  void configure(const Shape& shape) override;
  void add(const AudioView& audio) override;
  // Passes on what is still held.
  void finish();

  [[nodiscard]] double max_reduction_db() const { return limiter_.reading().max_reduction_db; }

 private:
  void mix(const AudioView& audio);
  void resample(const double* samples, std::size_t frames);
  void limit(std::span<double> samples);

  Shape output_;
  Encoder& encoder_;
  std::vector<Route> routes_;
  int input_rate_ = 0;
  Av<SwrContext> resampler_;
  Limiter limiter_;
  std::vector<double> mixed_;  // interleaved, like the next
  std::vector<double> resampled_;
};

}  // namespace loudness::tool
