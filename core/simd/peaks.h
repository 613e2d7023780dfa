// Kernels that find peaks on and between samples.
//
// The level of interval i is the largest magnitude from sample i up to sample i + 1. An
// interpolator takes it from samples i - reach + 1 to i + reach, and the kernels may read a vector
// beyond the last of those.
//
// Most intervals cannot matter, and are pruned: with M the largest second difference nearby, every
// interpolated value is at most
//
//   chord_gain * max(|x[i]|, |x[i + 1]|) + bend_gain * M.
//
// That is a bound, not an estimate, so pruning never changes a result. M is at most four times the
// largest sample, which settles quiet audio without a look at its differences.
//
// There is a second bound for audio whose levels are known, after a gain g that changes by at most
// S from sample to sample. With X the largest sample nearby, its level is at most
//
//   g * level + slope_gain * S * X.
#pragma once

#include <cstddef>
#include <span>

#include "core/peak/interpolator.h"

namespace loudness::simd {

float largest_magnitude(const float* samples, std::size_t count) noexcept;

float smallest(const float* values, std::size_t count) noexcept;

// The first index from `start` on at which a value is above its limit, or else `count`.
std::size_t first_above(const float* values, const float* limits, std::size_t start,
                        std::size_t count) noexcept;

// The highest level among `count` intervals, or `floor` if none is higher.
float highest_level(const Interpolator& interpolator, const float* samples, std::size_t count,
                    float floor) noexcept;

// The first interval whose level is `level`, which must be their highest.
std::size_t find_level(const Interpolator& interpolator, const float* samples, std::size_t count,
                       float level) noexcept;

inline constexpr std::size_t kMostInterpolators = 4;

// Raises each tick's entry in `levels` to the highest level that any of the interpolators finds in
// it. That is exact above `floor`; at or below it, an entry is only known to be no higher than
// `floor`. Returns false if it changed nothing. `levels` needs room for one more tick, and there
// may be at most kMostInterpolators.
bool raise_tick_levels(std::span<const Interpolator> interpolators, const float* samples,
                       std::size_t ticks, float floor, float* levels) noexcept;

// The second bound for each tick, whose gain runs from the knot before to the knot of its index. It
// reads `reach_ticks` levels and knots to each side, and writes whole vectors.
void bound_gained_levels(const float* levels, const float* knots, std::size_t ticks,
                         std::size_t reach_ticks, float slope_gain, float* bounds) noexcept;

}  // namespace loudness::simd
