#include "core/simd/block_filter.h"

#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/block_filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace loudness::simd::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kMaxLanes>;
using Vector = hn::Vec<Floats>;
constexpr std::size_t kLanes = hn::MaxLanes(Floats());

HWY_INLINE Vector row(const BlockFilter::Row& values) { return hn::Load(Floats(), values.data()); }

HWY_INLINE Vector in_every_group(const BlockFilter::State& values) {
  return hn::LoadDup128(Floats(), values.data());
}

// Adds up the groups of four lanes, and leaves the total in each.
template <std::size_t kDistance = BlockFilter::kOrder>
HWY_INLINE Vector sum_of_groups(Vector groups) {
  if constexpr (kDistance == kLanes) {
    return groups;
  } else {
    const hn::RebindToSigned<Floats> ints;
    const auto partner = hn::IndicesFromVec(Floats(), hn::Iota(ints, 0) ^ hn::Set(ints, kDistance));
    return sum_of_groups<2 * kDistance>(groups + hn::TableLookupLanes(groups, partner));
  }
}

// Returns the block's outputs and advances the state.
HWY_INLINE Vector filter_block(const BlockFilter& filter, const BlockFilter::Step& step,
                               const float* x, Vector& state) {
  const Floats d;
  const Vector s0 = hn::Broadcast<0>(state);
  const Vector s1 = hn::Broadcast<1>(state);
  const Vector s2 = hn::Broadcast<2>(state);
  const Vector s3 = hn::Broadcast<3>(state);

  const Vector inputs = hn::LoadU(d, x);
  Vector driven = row(step.from_input[0]) * hn::Broadcast<0>(inputs);
  driven = hn::MulAdd(row(step.from_input[1]), hn::Broadcast<1>(inputs), driven);
  driven = hn::MulAdd(row(step.from_input[2]), hn::Broadcast<2>(inputs), driven);
  driven = hn::MulAdd(row(step.from_input[3]), hn::Broadcast<3>(inputs), driven);
  const auto& a = step.from_state;
  state = hn::MulAdd(in_every_group(a[0]), s0,
                     hn::MulAdd(in_every_group(a[1]), s1, sum_of_groups(driven))) +
          hn::MulAdd(in_every_group(a[2]), s2, in_every_group(a[3]) * s3);

  // Two sums, to halve the chain of dependent operations.
  Vector even = row(filter.impulse[0]) * hn::Set(d, x[0]);
  Vector odd = row(filter.impulse[1]) * hn::Set(d, x[1]);
#pragma GCC unroll 8
  for (std::size_t j = 2; j < kLanes; j += 2) {
    even = hn::MulAdd(row(filter.impulse[j]), hn::Set(d, x[j]), even);
    odd = hn::MulAdd(row(filter.impulse[j + 1]), hn::Set(d, x[j + 1]), odd);
  }
  even = hn::MulAdd(row(filter.ringing[2]), s2, hn::MulAdd(row(filter.ringing[0]), s0, even));
  odd = hn::MulAdd(row(filter.ringing[3]), s3, hn::MulAdd(row(filter.ringing[1]), s1, odd));
  return even + odd;
}

float energy_kernel(const BlockFilter& filter, BlockFilter::State& saved, const float* x,
                    std::size_t count) {
  const Floats d;
  Vector state = in_every_group(saved);
  Vector energy = hn::Zero(d);
  for (; count >= kLanes; count -= kLanes, x += kLanes) {
    const Vector y = filter_block(filter, filter.steps[kLanes - 1], x, state);
    energy = hn::MulAdd(y, y, energy);
  }
  if (count > 0) {
    // T is triangular and B is zero from there on, so what lies past the end has no effect.
    const Vector y = hn::IfThenElseZero(hn::FirstN(d, count),
                                        filter_block(filter, filter.steps[count - 1], x, state));
    energy = hn::MulAdd(y, y, energy);
  }

  // In silence the state would decay into denormals, which many CPUs handle very slowly.
  constexpr float kNegligible = 1e-17F;
  state = hn::IfThenZeroElse(hn::Lt(hn::Abs(state), hn::Set(d, kNegligible)), state);
  alignas(64) BlockFilter::Row lanes;
  hn::Store(state, d, lanes.data());
  hwy::CopyBytes<sizeof(saved)>(lanes.data(), saved.data());
  return hn::GetLane(hn::SumOfLanes(d, energy));
}

}  // namespace
}  // namespace loudness::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loudness::simd {

HWY_EXPORT(energy_kernel);

float filtered_energy(const BlockFilter& filter, BlockFilter::State& state, const float* samples,
                      std::size_t count) noexcept {
  return HWY_DYNAMIC_DISPATCH(energy_kernel)(filter, state, samples, count);
}

}  // namespace loudness::simd
#endif
