#include "core/simd/stretch_filter.h"

#include <bit>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/stretch_filter.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace loudness::simd::HWY_NAMESPACE {
namespace {

using One = hn::CappedTag<float, 1>;
using State = StretchFilter::State;
constexpr std::size_t kOrder = StretchFilter::kOrder;
// In silence the state would decay into denormals, which many CPUs handle very slowly.
constexpr float kNegligible = 1e-17F;

// Aggregates of vectors need braces: an implicit constructor is compiled for the baseline CPU, and
// GCC cannot inline NEON's own into that.
template <class D>
using States = std::array<hn::Vec<D>, kOrder>;

template <class D>
HWY_INLINE States<D> in_first_lane(D d, const State& state) {
  const auto put = [&](float value)
                       HWY_ATTR { return hn::IfThenElseZero(hn::FirstN(d, 1), hn::Set(d, value)); };
  return {put(state[0]), put(state[1]), put(state[2]), put(state[3])};
}

template <class D>
HWY_INLINE void save_last_lane(D d, const States<D>& states, State& saved) {
  for (std::size_t k = 0; k < kOrder; ++k) {
    alignas(64) float lanes[kMaxLanes];
    hn::Store(hn::IfThenZeroElse(hn::Lt(hn::Abs(states[k]), hn::Set(d, kNegligible)), states[k]), d,
              lanes);
    saved[k] = lanes[hn::Lanes(d) - 1];
  }
}

template <class D>
HWY_INLINE void advance(D d, StretchFilter::Section section, hn::Vec<D> input, hn::Vec<D>& level,
                        hn::Vec<D>& slope) {
  const auto pull = input - level;
  level = hn::MulAdd(hn::Set(d, section.stiffness), slope, level);
  slope = hn::MulAdd(hn::Set(d, section.inertia), slope, pull);
}

// Takes one sample in each lane, and adds the square of its output to `energy`.
template <class D>
HWY_INLINE void step(D d, const StretchFilter& filter, hn::Vec<D> x, States<D>& s,
                     hn::Vec<D>& energy) {
  const States<D> old = s;
  advance(d, filter.shelf, x, s[0], s[1]);
  const auto shelved = hn::MulAdd(hn::Set(d, filter.of_level), old[0],
                                  hn::MulAdd(hn::Set(d, filter.of_slope), old[1], s[1]));
  advance(d, filter.high_pass, shelved, s[2], s[3]);
  const auto y = s[3] - old[3];
  energy = hn::MulAdd(y, y, energy);
}

#if HWY_TARGET != HWY_SCALAR

constexpr std::size_t kJoined = kMaxLanes / kLanes;  // stretches that a lane takes as one

// The shelf takes nothing from the high-pass, so a quarter of the matrix is zero.
HWY_INLINE void add_leap(const StretchFilter::Matrix& leap, const States<Floats>& from,
                         States<Floats>& to) {
  HWY_UNROLL(4)
  for (std::size_t j = 0; j < kOrder; ++j) {
    HWY_UNROLL(4)
    for (std::size_t k = j / 2 * 2; k < kOrder; ++k) {
      to[k] = hn::MulAdd(hn::Set(Floats(), leap[j][k]), from[j], to[k]);
    }
  }
}

// Each lane gets the one so many before it, and the first get those of `filler`.
HWY_INLINE States<Floats> shifted(const States<Floats>& states, std::size_t by,
                                  const States<Floats>& filler) {
  const Floats d;
  const hn::RebindToSigned<Floats> ints;
  const auto from = hn::IndicesFromVec(
      d, hn::Iota(ints, static_cast<std::int32_t>(kLanes - by)) & hn::Set(ints, kLanes - 1));
  const auto shift = [&](std::size_t k) HWY_ATTR {
    return hn::IfThenElse(hn::FirstN(d, by), filler[k], hn::TableLookupLanes(states[k], from));
  };
  return {shift(0), shift(1), shift(2), shift(3)};
}

// From the states that the stretches would end with if they began at rest, to those that they do
// begin with. `saved` moves from their start to their end.
HWY_INLINE States<Floats> carry(const StretchFilter& filter, States<Floats> ends, State& saved) {
  const Floats d;
  const StretchFilter::Matrix* leaps = &filter.leaps[std::countr_zero(kJoined)];
  const States<Floats> first = in_first_lane(d, saved);
  add_leap(leaps[0], first, ends);
  HWY_UNROLL(4)
  for (int n = 0; n < std::countr_zero(kLanes); ++n) {
    add_leap(leaps[n], shifted(ends, std::size_t{1} << n, in_first_lane(d, {})), ends);
  }
  save_last_lane(d, ends, saved);
  return shifted(ends, 1, first);
}

// A step waits for the one before it, and a second channel fills that wait.
template <std::size_t kChannels, std::size_t kLength>
HWY_NOINLINE void filter_stretches(const StretchFilter& filter, Rows x, State* saved,
                                   float* energies) {
  const Floats d;
  const std::size_t length = kJoined * (kLength > 0 ? kLength : filter.length);
  alignas(64) float samples[kChannels][kJoined * StretchFilter::kLongestStretch][kLanes];
  const State* shares = &filter.shares[StretchFilter::kShares - length];
  std::array<States<Floats>, kChannels> states{};
  for (States<Floats>& each : states) each = in_first_lane(d, {});
  for (std::size_t i = 0; i < length; i += kRun) {
    std::array<Run, kChannels> runs{};
    HWY_UNROLL(2)
    for (std::size_t c = 0; c < kChannels; ++c) runs[c] = transposed(x[c] + i, length);
    HWY_UNROLL(16)
    for (std::size_t n = 0; n < kRun * kChannels; ++n) {
      const std::size_t j = n / kChannels;
      const std::size_t c = n % kChannels;
      hn::Store(runs[c][j], d, samples[c][i + j]);
      HWY_UNROLL(4)
      for (std::size_t k = 0; k < kOrder; ++k) {
        states[c][k] = hn::MulAdd(hn::Set(d, shares[i + j][k]), runs[c][j], states[c][k]);
      }
    }
  }
  Vector sums[kChannels];
  HWY_UNROLL(2)
  for (std::size_t c = 0; c < kChannels; ++c) {
    states[c] = carry(filter, states[c], saved[c]);
    sums[c] = hn::Zero(d);
  }
  HWY_UNROLL(2)
  for (std::size_t i = 0; i < length; ++i) {
    HWY_UNROLL(2)
    for (std::size_t c = 0; c < kChannels; ++c) {
      step(d, filter, hn::Load(d, samples[c][i]), states[c], sums[c]);
    }
  }
  for (std::size_t c = 0; c < kChannels; ++c) {
    energies[c] += hn::GetLane(hn::SumOfLanes(d, sums[c]));
  }
}

#endif

template <std::size_t kChannels>
HWY_INLINE void side_by_side(const StretchFilter& filter, State* saved, Rows x, std::size_t count,
                             double* powers) {
  std::array<float, kChannels> energies{};
  std::size_t done = 0;
#if HWY_TARGET != HWY_SCALAR
  for (const std::size_t round = kMaxLanes * filter.length; round > 0 && done + round <= count;
       done += round) {
    // At 48 and 44.1 kHz and their multiples, the places of the samples are constants.
    const auto filter_round = filter.length == 30   ? filter_stretches<kChannels, 30>
                              : filter.length == 27 ? filter_stretches<kChannels, 27>
                                                    : filter_stretches<kChannels, 0>;
    filter_round(filter, x.later(done), saved, energies.data());
  }
#endif
  for (std::size_t c = 0; c < kChannels; ++c) {
    auto energy = hn::Set(One(), energies[c]);
    if (done < count) {
      States<One> state = in_first_lane(One(), saved[c]);
      for (std::size_t i = done; i < count; ++i) {
        step(One(), filter, hn::Set(One(), x[c][i]), state, energy);
      }
      save_last_lane(One(), state, saved[c]);
    }
    powers[c] = hn::GetLane(energy) * filter.power_gain / static_cast<double>(count);
  }
}

void powers_kernel(const StretchFilter& filter, std::span<State> states, Rows x, std::size_t count,
                   double* powers) {
  for (std::size_t c = 0; c < states.size(); c += 2) {
    const Rows rows{x[c], x.stride};
    c + 1 < states.size() ? side_by_side<2>(filter, &states[c], rows, count, powers + c)
                          : side_by_side<1>(filter, &states[c], rows, count, powers + c);
  }
}

}  // namespace
}  // namespace loudness::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loudness::simd {

HWY_EXPORT(powers_kernel);

void filtered_powers(const StretchFilter& filter, std::span<StretchFilter::State> states,
                     Rows samples, std::size_t count, double* powers) noexcept {
  HWY_DYNAMIC_DISPATCH(powers_kernel)(filter, states, samples, count, powers);
}

}  // namespace loudness::simd
#endif
