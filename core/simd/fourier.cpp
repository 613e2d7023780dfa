#include "core/simd/fourier.h"

#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/fourier.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace loudness::simd::HWY_NAMESPACE {
namespace {

constexpr std::size_t kSide = Fourier::kSide;
constexpr std::size_t kBins = Fourier::kBins;

struct Complex {
  Vector re;
  Vector im;
};

using Four = std::array<Complex, 4>;
using Line = std::array<Complex, kSide>;

// There is room for the first bin to come round again at the end.
struct alignas(64) Points {
  std::array<float, kBins + kMaxLanes> real;
  std::array<float, kBins + kMaxLanes> imaginary;
};

template <class Values>
HWY_INLINE Complex load(const Values& from, std::size_t i) {
  return {hn::LoadU(Floats(), &from.real[i]), hn::LoadU(Floats(), &from.imaginary[i])};
}

HWY_INLINE void store(const Complex& value, Points& to, std::size_t i) {
  hn::Store(value.re, Floats(), &to.real[i]);
  hn::Store(value.im, Floats(), &to.imaginary[i]);
}

HWY_INLINE Complex times(const Complex& a, const Complex& b) {
  return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.re, b.im, a.im * b.re)};
}

HWY_INLINE Four transform_four(const Complex& a, const Complex& b, const Complex& c,
                               const Complex& d) {
  const Complex even_sum{a.re + c.re, a.im + c.im};
  const Complex even_difference{a.re - c.re, a.im - c.im};
  const Complex odd_sum{b.re + d.re, b.im + d.im};
  const Complex odd_difference{b.re - d.re, b.im - d.im};
  return {{{even_sum.re + odd_sum.re, even_sum.im + odd_sum.im},
           {even_difference.re + odd_difference.im, even_difference.im - odd_difference.re},
           {even_sum.re - odd_sum.re, even_sum.im - odd_sum.im},
           {even_difference.re - odd_difference.im, even_difference.im + odd_difference.re}}};
}

// A line is in turn a square of four by four. Its factors are every fourth of the large one's.
HWY_INLINE Line transform(const Fourier& fourier, const Line& x) {
  std::array<Four, 4> columns{};
  HWY_UNROLL(4)
  for (std::size_t n = 0; n < 4; ++n) {
    columns[n] = transform_four(x[n], x[n + 4], x[n + 8], x[n + 12]);
    HWY_UNROLL(3)
    for (std::size_t k = 1; k < 4 && n > 0; ++k) {
      const std::size_t place = 4 * (k * kSide + n);
      columns[n][k] = times(columns[n][k], {hn::Set(Floats(), fourier.square.real[place]),
                                            hn::Set(Floats(), fourier.square.imaginary[place])});
    }
  }
  Line bins{};
  HWY_UNROLL(4)
  for (std::size_t k = 0; k < 4; ++k) {
    const Four row = transform_four(columns[0][k], columns[1][k], columns[2][k], columns[3][k]);
    HWY_UNROLL(4)
    for (std::size_t j = 0; j < 4; ++j) bins[k + 4 * j] = row[j];
  }
  return bins;
}

HWY_INLINE Complex windowed_pairs(const Fourier& fourier, const float* samples, std::size_t point) {
  const Floats d;
  const std::size_t i = 2 * point;
  const Vector early = hn::LoadU(d, samples + i) * hn::Load(d, &fourier.window[i]);
  const Vector late = hn::LoadU(d, samples + i + kLanes) * hn::Load(d, &fourier.window[i + kLanes]);
#if HWY_TARGET == HWY_SCALAR
  return {early, late};
#else
  return {hn::ConcatEven(d, late, early), hn::ConcatOdd(d, late, early)};
#endif
}

HWY_INLINE void transform_columns(const Fourier& fourier, const float* samples, Points& to) {
  for (std::size_t column = 0; column < kSide; column += kLanes) {
    Line line{};
    HWY_UNROLL(16)
    for (std::size_t n = 0; n < kSide; ++n) {
      line[n] = windowed_pairs(fourier, samples, n * kSide + column);
    }
    line = transform(fourier, line);
    HWY_UNROLL(16)
    for (std::size_t k = 0; k < kSide; ++k) {
      const std::size_t place = k * kSide + column;
      store(times(line[k], load(fourier.square, place)), to, place);
    }
  }
}

// Each row becomes a column, which leaves the bins in their order.
HWY_INLINE void transform_rows(const Fourier& fourier, const Points& from, Points& to) {
  for (std::size_t row = 0; row < kSide; row += kLanes) {
    Line line{};
    HWY_UNROLL(4)
    for (std::size_t n = 0; n < kSide; n += kRun) {
      const Run real = transposed(&from.real[row * kSide + n], kSide);
      const Run imaginary = transposed(&from.imaginary[row * kSide + n], kSide);
      HWY_UNROLL(8)
      for (std::size_t i = 0; i < kRun; ++i) line[n + i] = {real[i], imaginary[i]};
    }
    line = transform(fourier, line);
    HWY_UNROLL(16)
    for (std::size_t k = 0; k < kSide; ++k) store(line[k], to, k * kSide + row);
  }
}

void spectrum_kernel(const Fourier& fourier, const float* samples, float* powers) {
  const Floats d;
  Points half_done;
  Points pairs;
  transform_columns(fourier, samples, half_done);
  transform_rows(fourier, half_done, pairs);
  pairs.real[kBins] = pairs.real[0];
  pairs.imaginary[kBins] = pairs.imaginary[0];
  // The spectrum of real samples mirrors itself, which tells the two that were mixed apart.
  for (std::size_t k = 0; k < kBins; k += kLanes) {
    const Complex own = load(pairs, k);
    const Complex backwards = load(pairs, kBins + 1 - kLanes - k);
    const Complex mirror{hn::Reverse(d, backwards.re), hn::Reverse(d, backwards.im)};
    const Complex odd = times({own.im + mirror.im, mirror.re - own.re}, load(fourier.odd, k));
    const Complex bin{own.re + mirror.re + odd.re, own.im - mirror.im + odd.im};
    hn::StoreU(hn::MulAdd(bin.re, bin.re, bin.im * bin.im), d, powers + k);
  }
}

}  // namespace
}  // namespace loudness::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loudness::simd {

HWY_EXPORT(spectrum_kernel);

Fourier::Fourier() noexcept {
  const auto angle = [](std::size_t steps, std::size_t in_a_turn) {
    return -2 * std::numbers::pi * static_cast<double>(steps) / static_cast<double>(in_a_turn);
  };
  const auto set = [](Table& table, std::size_t i, double radians) {
    table.real[i] = static_cast<float>(std::cos(radians));
    table.imaginary[i] = static_cast<float>(std::sin(radians));
  };
  for (std::size_t i = 0; i < kPoints; ++i) {
    window[i] = static_cast<float>((1 - std::cos(angle(i, kPoints))) / 4);
  }
  for (std::size_t i = 0; i < kBins; ++i) {
    set(square, i, angle(i / kSide * (i % kSide), kBins));
    set(odd, i, angle(i, kPoints));
  }
}

void power_spectrum(const Fourier& fourier, const float* samples, float* powers) noexcept {
  HWY_DYNAMIC_DISPATCH(spectrum_kernel)(fourier, samples, powers);
}

}  // namespace loudness::simd
#endif
