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
constexpr std::size_t kDirect = Fourier::kDirect;
constexpr std::size_t kRuns = Fourier::kPoints / kDirect;

void add_kernel(const float* from, float gain, float most, std::size_t count, float* to) {
  const Floats d;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    const Vector clipped =
        hn::Min(hn::Max(hn::LoadU(d, from + i), hn::Set(d, -most)), hn::Set(d, most));
    hn::StoreU(hn::MulAdd(clipped, hn::Set(d, gain), hn::LoadU(d, to + i)), d, to + i);
  }
}

// Adds neighbouring lanes, and puts the sums of `early` before those of `late`.
template <class D>
HWY_INLINE hn::Vec<D> fold(D d, hn::Vec<D> early, hn::Vec<D> late) {
  return hn::ConcatEven(d, late, early) + hn::ConcatOdd(d, late, early);
}

// If there are as many outputs as lanes, the folding leaves each of them in its own.
template <std::size_t kOutputs, class D>
HWY_INLINE hn::Vec<D> outputs_at(D d, const Polyphase& filter, const float* samples,
                                 const Polyphase::Place* places) {
  if constexpr (kOutputs > 4) {
    return fold(d, outputs_at<kOutputs / 2>(d, filter, samples, places),
                outputs_at<kOutputs / 2>(d, filter, samples, places + kOutputs / 2));
  } else {
    hn::Vec<D> sums[4] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    for (std::size_t i = 0; i < filter.length; i += hn::Lanes(d)) {
      HWY_UNROLL(4)
      for (std::size_t n = 0; n < kOutputs; ++n) {
        sums[n] = hn::MulAdd(hn::Load(d, filter.taps + places[n].taps + i),
                             hn::LoadU(d, samples + places[n].samples + i), sums[n]);
      }
    }
    if constexpr (kOutputs == 1) {
      return sums[0];
    } else {
      static_assert(kOutputs == 4);
      return fold(d, fold(d, sums[0], sums[1]), fold(d, sums[2], sums[3]));
    }
  }
}

void resample_kernel(const Polyphase& filter, const float* samples,
                     std::span<const Polyphase::Place> places, float* to) {
  const Floats d;
  constexpr std::size_t kLanes = hn::MaxLanes(Floats());
  for (std::size_t i = 0; i < places.size(); i += kLanes) {
    hn::StoreU(outputs_at<kLanes>(d, filter, samples, &places[i]), d, to + i);
  }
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
// Four runs go at a time, so that eight sums are under way.
HWY_INLINE void transform_directly(const Fourier& fourier, const float* samples, float* real,
                                   float* imaginary) {
  constexpr std::size_t kReversed[kRuns] = {0,  16, 8,  24, 4,  20, 12, 28, 2,  18, 10,
                                            26, 6,  22, 14, 30, 1,  17, 9,  25, 5,  21,
                                            13, 29, 3,  19, 11, 27, 7,  23, 15, 31};
  const Floats d;
  for (std::size_t run = 0; run < kRuns; run += 4) {
    for (std::size_t k = 0; k < kDirect; k += hn::Lanes(d)) {
      Vector re[4] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
      Vector im[4] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
      HWY_UNROLL(9)
      for (std::size_t n = 0; n <= kDirect / 2; ++n) {
        const Vector cosine = hn::Load(d, &fourier.direct_real[n * kDirect + k]);
        const Vector sine = hn::Load(d, &fourier.direct_imaginary[n * kDirect + k]);
        HWY_UNROLL(4)
        for (std::size_t r = 0; r < 4; ++r) {
          re[r] = hn::MulAdd(hn::Set(d, samples[n * kRuns + run + r]), cosine, re[r]);
          if (n % (kDirect / 2) == 0) continue;  // these sines are zero
          im[r] = hn::MulAdd(hn::Set(d, samples[(kDirect - n) * kRuns + run + r]), sine, im[r]);
        }
      }
      for (std::size_t r = 0; r < 4; ++r) {
        hn::Store(re[r], d, real + kReversed[run + r] * kDirect + k);
        hn::Store(im[r], d, imaginary + kReversed[run + r] * kDirect + k);
      }
    }
  }
}

// Joins two transforms of `half` points, which lie one after the other.
HWY_INLINE void butterflies(const Fourier& fourier, std::size_t half, float* real,
                            float* imaginary) {
  const Floats d;
  for (std::size_t k = 0; k < half; k += hn::Lanes(d)) {
    const Vector cosine = hn::Load(d, &fourier.twiddle_real[half + k]);
    const Vector sine = hn::Load(d, &fourier.twiddle_imaginary[half + k]);
    const Vector odd_re = hn::Load(d, real + half + k);
    const Vector odd_im = hn::Load(d, imaginary + half + k);
    const Vector turned_re = hn::NegMulAdd(odd_im, sine, odd_re * cosine);
    const Vector turned_im = hn::MulAdd(odd_re, sine, odd_im * cosine);
    const Vector even_re = hn::Load(d, real + k);
    const Vector even_im = hn::Load(d, imaginary + k);
    hn::Store(even_re + turned_re, d, real + k);
    hn::Store(even_im + turned_im, d, imaginary + k);
    hn::Store(even_re - turned_re, d, real + half + k);
    hn::Store(even_im - turned_im, d, imaginary + half + k);
  }
}

void spectrum_kernel(const Fourier& fourier, const float* samples, float* powers) {
  const Floats d;
  alignas(64) float folded[Fourier::kPoints];
  alignas(64) float real[Fourier::kPoints];
  alignas(64) float imaginary[Fourier::kPoints];
  window_and_fold(fourier, samples, folded);
  transform_directly(fourier, folded, real, imaginary);
  for (std::size_t half = kDirect; half < Fourier::kPoints; half *= 2) {
    for (std::size_t start = 0; start < Fourier::kPoints; start += 2 * half) {
      butterflies(fourier, half, real + start, imaginary + start);
    }
  }
  for (std::size_t k = 0; k < Fourier::kBins; k += hn::Lanes(d)) {
    const Vector re = hn::Load(d, real + k);
    const Vector im = hn::Load(d, imaginary + k);
    hn::StoreU(hn::MulAdd(re, re, im * im), d, powers + k);
  }
}

void bands_kernel(const float* weights, std::size_t bins, Rows spectra, Rows bands) {
  const Floats d;
  constexpr std::size_t kLanes = hn::MaxLanes(Floats());
  constexpr std::size_t kVectors = kMaxLanes / kLanes;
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

HWY_EXPORT(add_kernel);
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

void add_scaled(const float* from, float gain, float most, std::size_t count, float* to) noexcept {
  HWY_DYNAMIC_DISPATCH(add_kernel)(from, gain, most, count, to);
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
