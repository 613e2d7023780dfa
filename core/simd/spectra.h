// The kernels that turn audio into the speech detector's features.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/audio/planes.h"
#include "core/simd/lanes.h"

namespace loudness::simd {

// Writes the sum of the rows, each clipped at `most` and times its gain. It may read and write a
// vector past the ends.
void mix_rows(Rows from, std::span<const float> gains, float most, std::size_t count,
              float* to) noexcept;

// A filter that has a row of taps for each of several positions between two samples.
struct Polyphase {
  // Where one output's row begins among the taps, and where its first sample is.
  struct Place {
    std::uint32_t taps;
    std::uint32_t samples;
  };

  static constexpr std::size_t kParts = 4;

  const float* taps;
  std::size_t length;  // of a row: a multiple of kMaxLanes
  // Whether each of kParts equal parts of the places has the same rows, which saves loading them.
  bool parts_share_taps;
};

// Writes an output for each place. Their number is a multiple of kParts times kMaxLanes.
void resample(const Polyphase& filter, const float* samples,
              std::span<const Polyphase::Place> places, float* to) noexcept;

// The tables of a fast Fourier transform. Its first four stages, whose runs are shorter than a
// vector, are replaced by direct transforms of 16 points.
struct alignas(64) Fourier {
  static constexpr std::size_t kPoints = 512;
  static constexpr std::size_t kDirect = kMaxLanes;
  static constexpr std::size_t kBins = kPoints / 2;

  Fourier() noexcept;

  std::array<float, kPoints> window;  // Hann's
  // Row n holds the factors of points n and kDirect - n, which differ only in the sine's sign.
  std::array<float, (kDirect / 2 + 1) * kDirect> direct_real, direct_imaginary;
  // Entry n + k is the factor of bin k in the stage that joins two transforms of n points.
  std::array<float, kPoints> twiddle_real, twiddle_imaginary;
};

// Writes the power in kBins bins of kPoints windowed samples.
void power_spectrum(const Fourier& fourier, const float* samples, float* powers) noexcept;

// Sums the bins of kSpectra spectra into kMaxLanes bands each. `weights` has a row of kMaxLanes for
// each of `bins` bins.
inline constexpr std::size_t kSpectra = 5;
void sum_bands(const float* weights, std::size_t bins, Rows spectra, Rows bands) noexcept;

// Writes log(`scale` * value + `floor`). `count` is a multiple of kMaxLanes.
void logarithms(const float* values, float scale, float floor, std::size_t count,
                float* to) noexcept;

// Writes each value less the mean of those up to `reach` to either side, which must be readable.
void subtract_local_mean(const float* values, std::size_t reach, std::size_t count,
                         float* to) noexcept;

// Writes the dot product of `a` and `b` for each of `zones` runs of kMaxLanes values.
void zone_products(const float* a, const float* b, std::size_t zones, float* to) noexcept;

}  // namespace loudness::simd
