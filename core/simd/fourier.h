// The power spectrum of a frame of the speech detector.
//
// The samples are taken in pairs, as half as many complex points, and those are laid out as a
// square. Its columns are transformed side by side, one in each lane, and then its rows. A last
// step takes the even and the odd samples apart again.
#pragma once

#include <array>
#include <cstddef>

namespace loudness::simd {

struct alignas(64) Fourier {
  static constexpr std::size_t kSide = 16;
  static constexpr std::size_t kBins = kSide * kSide;
  static constexpr std::size_t kPoints = 2 * kBins;

  struct Table {
    std::array<float, kBins> real;
    std::array<float, kBins> imaginary;
  };

  Fourier() noexcept;

  std::array<float, kPoints> window{};  // Hann's, halved for the last step
  Table square{};                       // the factors between the two transforms
  Table odd{};                          // each bin's factor for the odd samples
};

// Writes the power in kBins bins of kPoints windowed samples.
void power_spectrum(const Fourier& fourier, const float* samples, float* powers) noexcept;

}  // namespace loudness::simd
