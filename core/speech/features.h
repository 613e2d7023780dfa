// What the network is shown of the audio. training/features.py computes the same.
#pragma once

#include <array>
#include <cstddef>

#include "core/audio/planes.h"
#include "core/simd/fourier.h"
#include "core/simd/spectra.h"

namespace loudness::speech {

// A frame is a spectrum of 40 ms. There is one every 20 ms, which makes five in a block of 100 ms.
inline constexpr std::size_t kFramesPerBlock = 5;
inline constexpr std::size_t kFrameStep = simd::Fourier::kPoints / 2;

// Each frame has three groups of features, and none of them depends on the gain:
//
//   bands       the logarithm of the power in 64 mel bands, relative to the last second's power
//   steadiness  how the fine structure of eight zones of the spectrum matches that of this frame
//               and of three earlier ones. Noise has little of it, speech moves it, and a note
//               holds it still
//   change      how each band differs from the frame before
class Features {
 public:
  static constexpr std::size_t kBands = 64;
  static constexpr std::size_t kZones = simd::kZones;
  static constexpr std::array<std::size_t, 4> kLags{0, 1, 3, 7};
  static constexpr std::size_t kCount = 2 * kBands + kZones * kLags.size();

  Features();

  // Writes a row of features for each frame of a block. `samples` starts one step before the block.
  void compute(const float* samples, Rows to) noexcept;

  void reset() noexcept;

 private:
  struct Tables;
  static constexpr std::size_t kRippleBins = kZones * simd::kMaxLanes;

  void write_bands(const float* powers, float scale, float* to) noexcept;
  void write_steadiness(const float* powers, float scale, float* to) noexcept;

  const Tables* tables_;
  double level_ = 0;
  std::array<float, kBands> previous_bands_{};
  // The fine structure of the latest frames: the log spectrum less its local mean.
  std::array<std::array<float, kRippleBins>, kLags.back() + 1> ripples_{};
  std::size_t frames_ = 0;
};

}  // namespace loudness::speech
