#include "core/simd/block_filter.h"

#include <algorithm>
#include <cmath>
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
constexpr std::size_t kInputs = BlockFilter::kInputs;
constexpr std::size_t kOrder = BlockFilter::kOrder;
// In silence the state would decay into denormals, which many CPUs handle very slowly.
constexpr float kNegligible = 1e-17F;

#if HWY_TARGET == HWY_SCALAR

void powers_kernel(const BlockFilter& filter, std::span<BlockFilter::State> states, Rows x,
                   std::size_t count, double* powers) {
  for (std::size_t c = 0; c < states.size(); ++c) {
    float energy = 0;
    for (std::size_t i = 0; i < count; i += kInputs) {
      const BlockFilter::Matrix& matrix = filter.matrices[std::min(count - i, kInputs) - 1];
      BlockFilter::Column product{};
      for (std::size_t j = 0; j < kMaxLanes; ++j) {
        const float by = j < kInputs ? x[c][i + j] : states[c][j - kInputs];
        for (std::size_t k = 0; k < kMaxLanes; ++k) product[k] += matrix[j][k] * by;
      }
      for (std::size_t k = 0; k < kInputs; ++k) energy += product[k] * product[k];
      std::copy_n(&product[kInputs], kOrder, states[c].begin());
    }
    for (float& each : states[c]) each = std::abs(each) < kNegligible ? 0 : each;
    powers[c] = energy / static_cast<double>(count);
  }
}

#else

// A column of the matrix takes one vector or several. The state is the end of the last.
constexpr std::size_t kLanes = hn::MaxLanes(Floats());
constexpr std::size_t kVectors = kMaxLanes / kLanes;
constexpr std::size_t kStateLane = kLanes - kOrder;

// One channel on its way through the blocks. Aggregates of vectors need braces: an implicit
// constructor is compiled for the baseline CPU, and GCC cannot inline NEON's own into that.
struct Channel {
  Vector last;  // of the latest product
  Vector energy;
};

HWY_INLINE Channel resume(const BlockFilter::State& saved) {
  return {hn::LoadDup128(Floats(), saved.data()), hn::Zero(Floats())};
}

HWY_INLINE void save(const Channel& channel, BlockFilter::State& saved) {
  const Floats d;
  const auto negligible = hn::Lt(hn::Abs(channel.last), hn::Set(d, kNegligible));
  alignas(64) BlockFilter::Column lanes;
  hn::Store(hn::IfThenZeroElse(negligible, channel.last), d, lanes.data());
  std::copy_n(&lanes[kStateLane], kOrder, saved.begin());
}

// The state's four lanes, in every block of four.
template <class D>
HWY_INLINE hn::Vec<D> spread_state(D d, hn::Vec<D> last) {
  if constexpr (hn::MaxLanes(D()) == kOrder) {
    return last;
  } else if constexpr (hn::MaxLanes(D()) == 2 * kOrder) {
    return hn::ConcatUpperUpper(d, last, last);
  } else {
    const hn::RebindToSigned<D> indices;
    const auto lanes = hn::Or(hn::Iota(indices, 0), hn::Set(indices, kStateLane));
    return hn::TableLookupLanes(last, hn::IndicesFromVec(d, lanes));
  }
}

// What column j is multiplied by, in every lane: an input, or past those a state.
HWY_INLINE Vector factor(std::size_t j, const float* x, const Channel& channel) {
  if (j < kInputs) return hn::Set(Floats(), x[j]);
  const Vector state = spread_state(Floats(), channel.last);
  switch (j - kInputs) {
    case 0: return hn::Broadcast<0>(state);
    case 1: return hn::Broadcast<1>(state);
    case 2: return hn::Broadcast<2>(state);
    default: return hn::Broadcast<3>(state);
  }
}

// Loads are the limit, and with 16 registers GCC would repeat this one for each channel.
HWY_INLINE Vector load_once(const float* from) {
  Vector loaded = hn::Load(Floats(), from);
#if HWY_TARGET == HWY_AVX2 && !HWY_COMPILER_MSVC
  asm volatile("" : "+x"(loaded.raw));
#endif
  return loaded;
}

template <std::size_t kChannels>
HWY_INLINE void filter_block(const BlockFilter::Matrix& matrix, Rows x,
                             std::array<Channel, kChannels>& channels) {
  const Floats d;
  // Even and odd columns are summed apart, to halve the chain of dependent operations.
  std::array<std::array<std::array<Vector, 2>, kVectors>, kChannels> sums{};
#pragma GCC unroll 16
  for (std::size_t j = 0; j < kMaxLanes; ++j) {
#pragma GCC unroll 4
    for (std::size_t v = 0; v < kVectors; ++v) {
      if (j < kInputs && j >= (v + 1) * kLanes) continue;  // T is zero above its diagonal
      const Vector entries = load_once(&matrix[j][v * kLanes]);
#pragma GCC unroll 2
      for (std::size_t c = 0; c < kChannels; ++c) {
        Vector& sum = sums[c][v][j % 2];
        const Vector by = factor(j, x[c], channels[c]);
        sum = j < 2 ? entries * by : hn::MulAdd(entries, by, sum);
      }
    }
  }
#pragma GCC unroll 2
  for (std::size_t c = 0; c < kChannels; ++c) {
    Channel& channel = channels[c];
#pragma GCC unroll 4
    for (std::size_t v = 0; v < kVectors; ++v) {
      channel.last = sums[c][v][0] + sums[c][v][1];
      Vector y = channel.last;
      if (v + 1 == kVectors) y = hn::IfThenElseZero(hn::FirstN(d, kStateLane), y);
      channel.energy = hn::MulAdd(y, y, channel.energy);
    }
  }
}

template <std::size_t kChannels>
HWY_INLINE void side_by_side(const BlockFilter& filter, BlockFilter::State* states, Rows x,
                             std::size_t count, double* powers) {
  std::array<Channel, kChannels> channels{};
  for (std::size_t c = 0; c < kChannels; ++c) channels[c] = resume(states[c]);
  std::size_t left = count;
  for (; left >= kInputs; left -= kInputs, x = x.later(kInputs)) {
    filter_block(filter.matrices.back(), x, channels);
  }
  if (left > 0) filter_block(filter.matrices[left - 1], x, channels);
  for (std::size_t c = 0; c < kChannels; ++c) {
    save(channels[c], states[c]);
    powers[c] =
        hn::GetLane(hn::SumOfLanes(Floats(), channels[c].energy)) / static_cast<double>(count);
  }
}

void powers_kernel(const BlockFilter& filter, std::span<BlockFilter::State> states, Rows x,
                   std::size_t count, double* powers) {
  for (std::size_t c = 0; c < states.size(); c += 2) {
    const Rows rows{x[c], x.stride};
    c + 1 < states.size() ? side_by_side<2>(filter, &states[c], rows, count, powers + c)
                          : side_by_side<1>(filter, &states[c], rows, count, powers + c);
  }
}

#endif

}  // namespace
}  // namespace loudness::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loudness::simd {

HWY_EXPORT(powers_kernel);

void filtered_powers(const BlockFilter& filter, std::span<BlockFilter::State> states, Rows samples,
                     std::size_t count, double* powers) noexcept {
  HWY_DYNAMIC_DISPATCH(powers_kernel)(filter, states, samples, count, powers);
}

}  // namespace loudness::simd
#endif
