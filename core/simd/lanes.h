// What the rest of core needs to know about vectors.
#pragma once

#include <cstddef>

namespace loudness::simd {

// No target's vector holds more floats than this.
inline constexpr std::size_t kMaxLanes = 16;

// The name of the instruction set that the kernels use on this CPU, such as "AVX2".
const char* target_name() noexcept;

}  // namespace loudness::simd
