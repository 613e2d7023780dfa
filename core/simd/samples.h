// Kernels on runs of samples in the caller's format. They take any alignment, and touch nothing
// outside the run.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/audio/audio_view.h"
#include "core/audio/planes.h"

namespace loudness::simd {

// A sample is invalid if it is NaN or its magnitude is above this.
inline constexpr float kLargestSample = 1e6F;

// Below this (-300 dBFS) a sample is analysed as zero, which keeps denormals out of the filters.
inline constexpr float kSmallestSample = 1e-15F;

// Converts to float with a full scale of 1. Invalid samples become zero; returns how many.
std::size_t decode(SampleFormat format, const std::byte* from, std::size_t count,
                   float* to) noexcept;

// The same for interleaved stereo, into two rows in one pass. It takes only the formats that fit a
// float and may leave the last frames, so it adds to `invalid`, and returns how many frames it has
// done.
std::size_t decode_stereo(SampleFormat format, const std::byte* from, std::size_t frames, Rows to,
                          std::size_t& invalid) noexcept;

// Multiplies each sample by its gain. Integers are rounded to the nearest value and saturate.
// Invalid samples become zero.
void scale(SampleFormat format, std::byte* samples, std::size_t count, const float* gains) noexcept;

// The same for interleaved stereo with one gain a frame. It too returns how many it has done.
std::size_t scale_stereo(SampleFormat format, std::byte* samples, std::size_t frames,
                         const float* gains) noexcept;

// Converts from a full scale of 1 to S32 that uses only its upper `bits`. The values must be
// finite. They are rounded to the nearest step, and saturate.
void round_to_bits(const double* from, std::size_t count, int bits, std::int32_t* to) noexcept;

void swap_bytes(std::byte* a, std::byte* b, std::size_t count) noexcept;

}  // namespace loudness::simd
