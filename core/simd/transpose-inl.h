// Loads rows of samples so that each row gets a lane.
//
// Highway includes this once for each target, so its guard turns over with the target.
#if defined(LOUDNESS_TRANSPOSE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LOUDNESS_TRANSPOSE_INL_H
#undef LOUDNESS_TRANSPOSE_INL_H
#else
#define LOUDNESS_TRANSPOSE_INL_H
#endif

#include <hwy/highway.h>

#include <array>
#include <cstddef>

#include "core/simd/lanes.h"

HWY_BEFORE_NAMESPACE();
namespace loudness::simd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kMaxLanes>;
using Vector = hn::Vec<Floats>;
inline constexpr std::size_t kLanes = hn::MaxLanes(Floats());

// So many samples of each row are loaded at a time. Longer runs save loads, but only the widest
// vectors come with the registers for them.
inline constexpr std::size_t kRun = kLanes > 8 ? 8 : kLanes > 1 ? 4 : 1;
using Run = std::array<Vector, kRun>;

template <class D>
HWY_INLINE hn::Vec<D> load_runs(D d, const float* from, std::size_t stride) {
  if constexpr (hn::MaxLanes(D()) == kRun) {
    return hn::LoadU(d, from);
  } else {
    const hn::Half<D> half;
    return Combine(d, hn::LoadU(half, from + stride), hn::LoadU(half, from));
  }
}

// Vector i has sample i of each row, in the lane of that row. The rows are `length` apart.
HWY_INLINE Run transposed(const float* x, std::size_t length) {
  const Floats d;
  Run v{};
  HWY_UNROLL(8)
  for (std::size_t i = 0; i < kRun; ++i) v[i] = load_runs(d, x + i * length, kRun * length);
#if HWY_TARGET != HWY_SCALAR
  HWY_UNROLL(4)
  for (std::size_t i = 4; i < kRun; ++i) {
    const Vector early = v[i - 4];
    v[i - 4] = hn::OddEvenBlocks(hn::SwapAdjacentBlocks(v[i]), early);
    v[i] = hn::OddEvenBlocks(v[i], hn::SwapAdjacentBlocks(early));
  }
  HWY_UNROLL(2)
  for (std::size_t i = 0; i < kRun; i += 4) {
    const Vector low02 = hn::InterleaveLower(d, v[i], v[i + 2]);
    const Vector low13 = hn::InterleaveLower(d, v[i + 1], v[i + 3]);
    const Vector high02 = hn::InterleaveUpper(d, v[i], v[i + 2]);
    const Vector high13 = hn::InterleaveUpper(d, v[i + 1], v[i + 3]);
    v[i] = hn::InterleaveLower(d, low02, low13);
    v[i + 1] = hn::InterleaveUpper(d, low02, low13);
    v[i + 2] = hn::InterleaveLower(d, high02, high13);
    v[i + 3] = hn::InterleaveUpper(d, high02, high13);
  }
#endif
  return v;
}

}  // namespace loudness::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
