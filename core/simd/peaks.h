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
// That is a bound, not an estimate, so pruning never changes a result.
#pragma once

#include <cstddef>
#include <span>

#include "core/peak/interpolator.h"

namespace loudness::simd {

float largest_magnitude(const float* samples, std::size_t count) noexcept;

float smallest(const float* values, std::size_t count) noexcept;

// The highest level among `count` intervals, or `floor` if none is higher.
float highest_level(const Interpolator& interpolator, const float* samples, std::size_t count,
                    float floor) noexcept;

// The first interval whose level is `level`, which must be their highest.
std::size_t find_level(const Interpolator& interpolator, const float* samples, std::size_t count,
                       float level) noexcept;

// Raises each tick's entry in `levels` to the highest level that any of the interpolators finds in
// it. That is exact above `floor`; at or below it, an entry is only known to be no higher than
// `floor`. Returns false if it changed nothing. `levels` needs room for one more tick.
bool raise_tick_levels(std::span<const Interpolator> interpolators, const float* samples,
                       std::size_t ticks, float floor, float* levels) noexcept;

}  // namespace loudness::simd
