// The kernels of a small neural network.
#pragma once

#include <cstddef>

#include "core/audio/planes.h"

namespace loudness::simd {

// Sets each of `rows` outputs to `bias` plus its input times the matrix. The matrix has `inputs`
// rows of `outputs` floats, and `outputs` is a multiple of kMaxLanes. `bias` may be null.
void multiply_matrix(const float* matrix, const float* bias, std::size_t inputs,
                     std::size_t outputs, Rows from, Rows to, std::size_t rows) noexcept;

// Replaces negative values by zero. `count` is a multiple of kMaxLanes.
void rectify(float* values, std::size_t count) noexcept;

// One step of a gated recurrent unit. Each of the two products holds three runs of `units` values:
// those for the reset gate, for the update gate and for the candidate state.
void update_recurrent_state(const float* from_input, const float* from_state, std::size_t units,
                            float* state) noexcept;

}  // namespace loudness::simd
