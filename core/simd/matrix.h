// The kernels of a small neural network.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/audio/planes.h"

namespace loudness::simd {

// A layer in which every output takes every input. A weight is a step of one byte, times its
// output's scale.
//
// Fetching the weights takes longer than multiplying by them. A step fits in the upper half of a
// float, so each word holds two: those of an even input and of the next one, for the same output.
// The words are read straight through, in panels of kMaxLanes outputs.
struct Dense {
  static constexpr std::size_t kInputStep = 8;

  // `steps` has a row for each output, whose length is a multiple of kInputStep.
  Dense(std::span<const std::int8_t> steps, std::span<const float> output_scales,
        std::span<const float> output_biases);

  std::size_t inputs;
  std::size_t outputs;  // rounded up to a multiple of kMaxLanes
  std::vector<std::uint32_t, CacheAligned<std::uint32_t>> pairs;
  AlignedFloats scales;
  AlignedFloats biases;
};

// Writes the layer's outputs for each of `rows` rows of inputs, one row after the other.
void apply_dense(const Dense& layer, Rows from, float* to, std::size_t rows = 1) noexcept;

// Replaces negative values by zero. `count` is a multiple of kMaxLanes.
void rectify(float* values, std::size_t count) noexcept;

// One step of a gated recurrent unit. Each of the two products holds three runs of `units` values:
// those for the reset gate, for the update gate and for the candidate state.
void update_recurrent_state(const float* from_input, const float* from_state, std::size_t units,
                            float* state) noexcept;

}  // namespace loudness::simd
