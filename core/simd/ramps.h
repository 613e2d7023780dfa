// Kernels for gains that are decided once a tick and run in a straight line in between.
#pragma once

#include <cstddef>
#include <span>

namespace loudness::simd {

inline constexpr std::size_t kTickFrames = 8;

// A knot is the gain at the end of its tick. The line through tick t starts at knots[t - 1], so
// knots[-1] must exist. Writes `from` times that line to `to`, which may be the same place.
void multiply_by_ramp(const float* from, const float* knots, std::size_t ticks, float* to) noexcept;

// Writes the product of one to three such lines.
void product_of_ramps(std::span<const float* const> knots, std::size_t ticks, float* to) noexcept;

// Moves each gain towards 1 by the ramp's share: not at all at 0, and exactly there at 1.
void blend_to_unity(float* gains, const float* knots, std::size_t ticks) noexcept;

// These two take each of `count` values together with the `length` - 1 before it. They write whole
// vectors. The average of equal values is exactly that value.
void sliding_minimum(const float* values, std::size_t length, std::size_t count,
                     float* to) noexcept;
void moving_average(const float* values, std::size_t length, std::size_t count, float* to) noexcept;

}  // namespace loudness::simd
