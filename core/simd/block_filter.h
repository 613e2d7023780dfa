// A fourth-order recursive filter, vectorized along time.
//
// A recursion yields one sample after another. But it is linear, so a block x of twelve inputs and
// the state s before it give the outputs y and the state after it as one product, 16 by 16:
//
//   | y  |   | T  C | | x |      T[i][j] = h[i - j], the impulse response
//   | s' | = | B  A | | s |
//
// Only the four columns for s wait for the block before, and a second channel fills that wait.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "core/audio/planes.h"
#include "core/simd/lanes.h"

namespace loudness::simd {

struct BlockFilter {
  static constexpr std::size_t kOrder = 4;
  static constexpr std::size_t kInputs = kMaxLanes - kOrder;
  using State = std::array<float, kOrder>;
  using Column = std::array<float, kMaxLanes>;
  using Matrix = std::array<Column, kMaxLanes>;

  // For blocks of 1 to kInputs. A short block has zeros for the inputs and outputs that it lacks.
  alignas(64) std::array<Matrix, kInputs> matrices;
};

// Filters `count` samples of a row for each state, and writes the mean of each row's squared
// outputs to `powers`. It may read a vector past the end, where the values must be finite.
void filtered_powers(const BlockFilter& filter, std::span<BlockFilter::State> states, Rows samples,
                     std::size_t count, double* powers) noexcept;

}  // namespace loudness::simd
