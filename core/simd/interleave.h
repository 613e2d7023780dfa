// Kernels that transpose between interleaved frames and one row a channel, for two channels or
// more.
#pragma once

#include <cstddef>

#include "core/audio/planes.h"

namespace loudness::simd {

void deinterleave(const float* from, std::size_t channels, std::size_t frames, Rows to) noexcept;

void interleave(Rows from, std::size_t channels, std::size_t frames, float* to) noexcept;

}  // namespace loudness::simd
