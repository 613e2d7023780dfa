// K-weighting's recursion, vectorized along time.
//
// The samples are cut into stretches, one for each lane, and the recursion runs through all of them
// at once. For that, each needs the state that the one before it ends with. But the filter is
// linear, so that is known beforehand:
//
//   state after a stretch = leap * state before it + sum of share[i] * sample[i]
//
// The sums are taken side by side, and carried from lane to lane in steps that double.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "core/audio/planes.h"

namespace loudness::simd {

// Two sections, each of which keeps a low-passed copy of its input and the slope of that. The
// direct forms keep two nearly equal numbers instead, whose difference single precision loses.
struct StretchFilter {
  static constexpr std::size_t kOrder = 4;
  static constexpr std::size_t kLongestStretch = 32;
  static constexpr std::size_t kShares =
      4 * kLongestStretch;                   // Narrow vectors join four stretches.
  using State = std::array<float, kOrder>;   // level and slope of the shelf, and of the high-pass
  using Matrix = std::array<State, kOrder>;  // by columns

  // next slope = input - level + inertia * slope;  next level = level + stiffness * slope
  // Neither waits for the other.
  struct Section {
    float inertia;
    float stiffness;
  };

  Section shelf;
  // What the shelf's output has beside its next slope.
  float of_level;
  float of_slope;
  Section high_pass;  // whose output is the change of its slope
  double power_gain;  // which the sections leave out

  std::size_t length;                     // of a stretch; 0 if hops are too short to be cut
  std::array<State, kShares + 7> shares;  // of the last samples before an end, and then zeros
  std::array<Matrix, 4> leaps;            // over 1, 2, 4 and 8 stretches
};

// Filters `count` samples of a row for each state, and writes the mean of each row's squared
// outputs to `powers`. It is quick for a multiple of kMaxLanes stretches. It may read a vector past
// the end, where the values must be finite.
void filtered_powers(const StretchFilter& filter, std::span<StretchFilter::State> states,
                     Rows samples, std::size_t count, double* powers) noexcept;

}  // namespace loudness::simd
