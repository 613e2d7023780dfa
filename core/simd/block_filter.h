// A fourth-order recursive filter, vectorized along time.
//
// A recursion yields one sample after another. But with the state s at its start, a block x of n
// inputs gives all its outputs y, and the state after it, as two matrix products:
//
//   y  = T x + C s      T[i][j] = h[i - j], the impulse response
//   s' = B x + A s      A and B depend on n
//
// Only A s links a block to the next, so the rest runs at the CPU's full multiply-add rate.
#pragma once

#include <array>
#include <cstddef>

#include "core/simd/lanes.h"

namespace loudness::simd {

struct BlockFilter {
  static constexpr std::size_t kOrder = 4;
  using State = std::array<float, kOrder>;
  using Row = std::array<float, kMaxLanes>;

  // The state is kept once in every group of four lanes, and these are laid out to match.
  struct Step {
    // B: from_input[k][4 g + m] is what input 4 g + k adds to state m.
    alignas(64) std::array<Row, kOrder> from_input;
    // A: from_state[k][m] is what state k adds to state m.
    std::array<State, kOrder> from_state;
  };

  alignas(64) std::array<Row, kMaxLanes> impulse;  // the columns of T
  alignas(64) std::array<Row, kOrder> ringing;     // the columns of C
  std::array<Step, kMaxLanes> steps;               // for blocks of 1 to kMaxLanes
};

// Filters `count` samples and returns the sum of the squared outputs. It may read a vector past the
// end, where the values must be finite.
float filtered_energy(const BlockFilter& filter, BlockFilter::State& state, const float* samples,
                      std::size_t count) noexcept;

}  // namespace loudness::simd
