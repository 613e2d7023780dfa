#include "core/simd/spectra.h"

#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/spectra.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace loudness::simd::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kMaxLanes>;
using Vector = hn::Vec<Floats>;
constexpr std::size_t kLanes = hn::MaxLanes(Floats());
constexpr std::size_t kVectors = kMaxLanes / kLanes;
constexpr std::size_t kDirect = Fourier::kDirect;
constexpr std::size_t kRuns = Fourier::kPoints / kDirect;

// kRows is their number where that is known, which lets the gains stay in registers.
template <std::size_t kRows>
HWY_INLINE void mix_as(Rows from, std::span<const float, kRows> gains, float most,
                       std::size_t count, float* HWY_RESTRICT to) {
  const Floats d;
  for (std::size_t i = 0; i < count; i += kLanes) {
    Vector sum = hn::Zero(d);
    for (std::size_t c = 0; c < gains.size(); ++c) {
      const Vector clipped =
          hn::Min(hn::Max(hn::LoadU(d, from[c] + i), hn::Set(d, -most)), hn::Set(d, most));
      sum = hn::MulAdd(clipped, hn::Set(d, gains[c]), sum);
    }
    hn::StoreU(sum, d, to + i);
  }
}

void mix_kernel(Rows from, std::span<const float> gains, float most, std::size_t count, float* to) {
  gains.size() == 2 ? mix_as(from, gains.first<2>(), most, count, to)
                    : mix_as(from, gains, most, count, to);
}

// Adds neighbouring lanes, and puts the sums of `early` before those of `late`.
template <class D>
HWY_INLINE hn::Vec<D> fold(D d, hn::Vec<D> early, hn::Vec<D> late) {
  return ConcatEven(d, late, early) + ConcatOdd(d, late, early);
}

// The outputs are made in kParts equal parts, side by side. If there are as many outputs as lanes,
// the folding leaves each of them in its own.
constexpr std::size_t kParts = Polyphase::kParts;
using Parts = std::array<Vector, kParts>;

template <std::size_t kOutputs, bool kSameTaps, std::size_t kLength>
HWY_INLINE Parts outputs_at(const Polyphase& filter, const float* samples,
                            const Polyphase::Place* places, std::size_t part_length) {
  const Floats d;
  Parts sums{hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
  if constexpr (kOutputs > 1) {
    constexpr std::size_t kHalf = kOutputs / 2;
    const Parts early = outputs_at<kHalf, kSameTaps, kLength>(filter, samples, places, part_length);
    const Parts late =
        outputs_at<kHalf, kSameTaps, kLength>(filter, samples, places + kHalf, part_length);
    for (std::size_t p = 0; p < kParts; ++p) sums[p] = fold(d, early[p], late[p]);
  } else {
    for (std::size_t i = 0; i < (kLength > 0 ? kLength : filter.length); i += kMaxLanes) {
      HWY_UNROLL(4)
      for (std::size_t v = 0; v < kVectors; ++v) {
        HWY_UNROLL(4)
        for (std::size_t p = 0; p < kParts; ++p) {
          const Polyphase::Place& place = places[p * part_length];
          const float* taps = filter.taps + (kSameTaps ? places->taps : place.taps);
          sums[p] = hn::MulAdd(hn::Load(d, taps + i + v * kLanes),
                               hn::LoadU(d, samples + place.samples + i + v * kLanes), sums[p]);
        }
      }
    }
  }
  return sums;
}

template <bool kSameTaps, std::size_t kLength = 0>
HWY_INLINE void resample_parts(const Polyphase& filter, const float* samples,
                               std::span<const Polyphase::Place> places, float* to) {
  const std::size_t part_length = places.size() / kParts;
  for (std::size_t i = 0; i < part_length; i += kLanes) {
    const Parts outputs =
        outputs_at<kLanes, kSameTaps, kLength>(filter, samples, &places[i], part_length);
    for (std::size_t p = 0; p < kParts; ++p) {
      hn::StoreU(outputs[p], Floats(), to + p * part_length + i);
    }
  }
}

void resample_kernel(const Polyphase& filter, const float* samples,
                     std::span<const Polyphase::Place> places, float* to) {
  constexpr std::size_t kUsual = 64;  // at 48 kHz
  if (filter.parts_share_taps && filter.length == kUsual) {
    return resample_parts<true, kUsual>(filter, samples, places, to);
  }
  filter.parts_share_taps ? resample_parts<true>(filter, samples, places, to)
                          : resample_parts<false>(filter, samples, places, to);
}

// The samples are 32 interleaved runs of 16 points. For the cosines, this puts in place of point n
// its sum with point 16 - n, and for the sines their difference in place of the other.
HWY_INLINE void window_and_fold(const Fourier& fourier, const float* samples, float* to) {
  const Floats d;
  const auto windowed = [&](std::size_t i) HWY_ATTR {
    return hn::LoadU(d, samples + i) * hn::Load(d, &fourier.window[i]);
  };
  for (std::size_t run = 0; run < kRuns; run += hn::Lanes(d)) {
    for (const std::size_t n : {std::size_t{0}, kDirect / 2}) {
      hn::Store(windowed(n * kRuns + run), d, to + n * kRuns + run);
    }
    for (std::size_t n = 1; n < kDirect / 2; ++n) {
      const Vector early = windowed(n * kRuns + run);
      const Vector late = windowed((kDirect - n) * kRuns + run);
      hn::Store(early + late, d, to + n * kRuns + run);
      hn::Store(early - late, d, to + (kDirect - n) * kRuns + run);
    }
  }
}

// Transforms each of the folded runs, and stores them in bit-reversed order.
// As many runs go at a time as keep eight sums under way.
HWY_INLINE void transform_directly(const Fourier& fourier, const float* samples, float* real,
                                   float* imaginary) {
  constexpr std::size_t kReversed[kRuns] = {0,  16, 8,  24, 4,  20, 12, 28, 2,  18, 10,
                                            26, 6,  22, 14, 30, 1,  17, 9,  25, 5,  21,
                                            13, 29, 3,  19, 11, 27, 7,  23, 15, 31};
  constexpr std::size_t kSums = std::max<std::size_t>(kVectors, 4);
  const Floats d;
  for (std::size_t first = 0; first < kRuns; first += kSums / kVectors) {
    Vector re[kSums];
    Vector im[kSums];
    for (std::size_t s = 0; s < kSums; ++s) re[s] = im[s] = hn::Zero(d);
    HWY_UNROLL(9)
    for (std::size_t n = 0; n <= kDirect / 2; ++n) {
      HWY_UNROLL(4)
      for (std::size_t s = 0; s < kSums; ++s) {
        const float* run = samples + first + s / kVectors;
        const std::size_t factors = n * kDirect + s % kVectors * kLanes;
        re[s] = hn::MulAdd(hn::Set(d, run[n * kRuns]), hn::Load(d, &fourier.direct_real[factors]),
                           re[s]);
        if (n % (kDirect / 2) == 0) continue;  // these sines are zero
        im[s] = hn::MulAdd(hn::Set(d, run[(kDirect - n) * kRuns]),
                           hn::Load(d, &fourier.direct_imaginary[factors]), im[s]);
      }
    }
    for (std::size_t s = 0; s < kSums; ++s) {
      const std::size_t place = kReversed[first + s / kVectors] * kDirect + s % kVectors * kLanes;
      hn::Store(re[s], d, real + place);
      hn::Store(im[s], d, imaginary + place);
    }
  }
}

struct Complex {
  Vector re;
  Vector im;
};

HWY_INLINE Complex load(const float* real, const float* imaginary, std::size_t k) {
  return {hn::Load(Floats(), real + k), hn::Load(Floats(), imaginary + k)};
}

// Bins k and k + `half` of a transform, from bin k of those of its even and of its odd points.
HWY_INLINE std::array<Complex, 2> butterfly(const Fourier& fourier, std::size_t half, std::size_t k,
                                            const Complex& even, const Complex& odd) {
  const Complex by = load(fourier.twiddle_real.data(), fourier.twiddle_imaginary.data(), half + k);
  const Vector re = hn::NegMulAdd(odd.im, by.im, odd.re * by.re);
  const Vector im = hn::MulAdd(odd.re, by.im, odd.im * by.re);
  return {{{even.re + re, even.im + im}, {even.re - re, even.im - im}}};
}

// Joins four transforms of `quarter` points, which lie one after the other. Stores are the limit,
// and taking two stages at once halves them.
HWY_INLINE void join_four(const Fourier& fourier, std::size_t quarter, float* real,
                          float* imaginary) {
  for (std::size_t k = 0; k < quarter; k += kLanes) {
    const auto even = butterfly(fourier, quarter, k, load(real, imaginary, k),
                                load(real, imaginary, quarter + k));
    const auto odd = butterfly(fourier, quarter, k, load(real, imaginary, 2 * quarter + k),
                               load(real, imaginary, 3 * quarter + k));
    for (std::size_t i = 0; i < 2; ++i) {
      const auto bins = butterfly(fourier, 2 * quarter, i * quarter + k, even[i], odd[i]);
      for (std::size_t j = 0; j < 2; ++j) {
        hn::Store(bins[j].re, Floats(), real + (2 * j + i) * quarter + k);
        hn::Store(bins[j].im, Floats(), imaginary + (2 * j + i) * quarter + k);
      }
    }
  }
}

void spectrum_kernel(const Fourier& fourier, const float* samples, float* powers) {
  constexpr std::size_t kBins = Fourier::kBins;
  static_assert(kBins == 16 * kDirect);
  alignas(64) float folded[Fourier::kPoints];
  alignas(64) float real[Fourier::kPoints];
  alignas(64) float imaginary[Fourier::kPoints];
  window_and_fold(fourier, samples, folded);
  transform_directly(fourier, folded, real, imaginary);
  for (std::size_t quarter = kDirect; quarter < kBins; quarter *= 4) {
    for (std::size_t start = 0; start < Fourier::kPoints; start += 4 * quarter) {
      join_four(fourier, quarter, real + start, imaginary + start);
    }
  }
  // Of the last stage, only the lower half is wanted.
  for (std::size_t k = 0; k < kBins; k += kLanes) {
    const Complex bin =
        butterfly(fourier, kBins, k, load(real, imaginary, k), load(real, imaginary, kBins + k))[0];
    hn::StoreU(hn::MulAdd(bin.re, bin.re, bin.im * bin.im), Floats(), powers + k);
  }
}

void bands_kernel(const float* weights, std::size_t bins, Rows spectra, Rows bands) {
  const Floats d;
  Vector sums[kSpectra][kVectors];
  for (auto& of_spectrum : sums) {
    for (Vector& sum : of_spectrum) sum = hn::Zero(d);
  }
  for (std::size_t k = 0; k < bins; ++k, weights += kMaxLanes) {
    for (std::size_t s = 0; s < kSpectra; ++s) {
      for (std::size_t v = 0; v < kVectors; ++v) {
        sums[s][v] =
            hn::MulAdd(hn::Set(d, spectra[s][k]), hn::Load(d, weights + v * kLanes), sums[s][v]);
      }
    }
  }
  for (std::size_t s = 0; s < kSpectra; ++s) {
    for (std::size_t v = 0; v < kVectors; ++v) hn::StoreU(sums[s][v], d, bands[s] + v * kLanes);
  }
}

void logarithm_kernel(const float* values, float scale, float floor, std::size_t count, float* to) {
  const Floats d;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const Vector x = hn::MulAdd(hn::LoadU(d, values + i), hn::Set(d, scale), hn::Set(d, floor));
    hn::StoreU(hn::Log(d, x), d, to + i);
  }
}

void local_mean_kernel(const float* values, std::size_t reach, std::size_t count, float* to) {
  const Floats d;
  const Vector share = hn::Set(d, 1 / static_cast<float>(2 * reach + 1));
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    Vector sum = hn::Zero(d);
    for (std::size_t j = 0; j <= 2 * reach; ++j) sum = sum + hn::LoadU(d, values - reach + i + j);
    hn::StoreU(hn::NegMulAdd(sum, share, hn::LoadU(d, values + i)), d, to + i);
  }
}

void zone_kernel(const float* a, const float* b, std::size_t zones, float* to) {
  const Floats d;
  for (std::size_t z = 0; z < zones; ++z) {
    Vector sum = hn::Zero(d);
    for (std::size_t i = z * kMaxLanes; i < (z + 1) * kMaxLanes; i += hn::Lanes(d)) {
      sum = hn::MulAdd(hn::LoadU(d, a + i), hn::LoadU(d, b + i), sum);
    }
    to[z] = hn::GetLane(hn::SumOfLanes(d, sum));
  }
}

}  // namespace
}  // namespace loudness::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loudness::simd {

HWY_EXPORT(mix_kernel);
HWY_EXPORT(resample_kernel);
HWY_EXPORT(spectrum_kernel);
HWY_EXPORT(bands_kernel);
HWY_EXPORT(logarithm_kernel);
HWY_EXPORT(local_mean_kernel);
HWY_EXPORT(zone_kernel);

Fourier::Fourier() noexcept
    : window(), direct_real(), direct_imaginary(), twiddle_real(), twiddle_imaginary() {
  const auto angle = [](std::size_t steps, std::size_t in_a_turn) {
    return -2 * std::numbers::pi * static_cast<double>(steps) / static_cast<double>(in_a_turn);
  };
  for (std::size_t i = 0; i < kPoints; ++i) {
    window[i] = static_cast<float>(0.5 - 0.5 * std::cos(angle(i, kPoints)));
  }
  for (std::size_t i = 0; i < direct_real.size(); ++i) {
    direct_real[i] = static_cast<float>(std::cos(angle(i / kDirect * (i % kDirect), kDirect)));
    direct_imaginary[i] = static_cast<float>(std::sin(angle(i / kDirect * (i % kDirect), kDirect)));
  }
  for (std::size_t half = kDirect; half < kPoints; half *= 2) {
    for (std::size_t k = 0; k < half; ++k) {
      twiddle_real[half + k] = static_cast<float>(std::cos(angle(k, 2 * half)));
      twiddle_imaginary[half + k] = static_cast<float>(std::sin(angle(k, 2 * half)));
    }
  }
}

void mix_rows(Rows from, std::span<const float> gains, float most, std::size_t count,
              float* to) noexcept {
  HWY_DYNAMIC_DISPATCH(mix_kernel)(from, gains, most, count, to);
}

void resample(const Polyphase& filter, const float* samples,
              std::span<const Polyphase::Place> places, float* to) noexcept {
  HWY_DYNAMIC_DISPATCH(resample_kernel)(filter, samples, places, to);
}

void power_spectrum(const Fourier& fourier, const float* samples, float* powers) noexcept {
  HWY_DYNAMIC_DISPATCH(spectrum_kernel)(fourier, samples, powers);
}

void sum_bands(const float* weights, std::size_t bins, Rows spectra, Rows bands) noexcept {
  HWY_DYNAMIC_DISPATCH(bands_kernel)(weights, bins, spectra, bands);
}

void logarithms(const float* values, float scale, float floor, std::size_t count,
                float* to) noexcept {
  HWY_DYNAMIC_DISPATCH(logarithm_kernel)(values, scale, floor, count, to);
}

void subtract_local_mean(const float* values, std::size_t reach, std::size_t count,
                         float* to) noexcept {
  HWY_DYNAMIC_DISPATCH(local_mean_kernel)(values, reach, count, to);
}

void zone_products(const float* a, const float* b, std::size_t zones, float* to) noexcept {
  HWY_DYNAMIC_DISPATCH(zone_kernel)(a, b, zones, to);
}

}  // namespace loudness::simd
#endif
