#include "core/simd/matrix.h"

#include <algorithm>
#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/matrix.cpp"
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
constexpr std::size_t kVectors = kMaxLanes / kLanes;  // across a panel

HWY_INLINE Vector steps_of(const std::uint32_t* pairs, bool is_odd) {
  const hn::RebindToUnsigned<Floats> words;
  const auto both = hn::Load(words, pairs);
  return hn::BitCast(Floats(),
                     is_odd ? hn::ShiftLeft<16>(both) : both & hn::Set(words, 0xffff0000U));
}

// A multiply-add waits for the one before it, so several sums go at once: those of the rows, of the
// panels, and of kParts parts of the inputs. Rows share the loads of weights, and panels those of
// inputs.
template <std::size_t kRows, std::size_t kPanels, std::size_t kParts>
HWY_INLINE void multiply_panels(const Dense& layer, std::size_t column, Rows from, Rows to) {
  constexpr std::size_t kStep = std::max<std::size_t>(kParts, 2);
  constexpr std::size_t kWidth = kPanels * kVectors;
  const Floats d;
  Vector sums[kParts * kRows][kWidth];
  for (auto& of_part : sums) {
    for (Vector& sum : of_part) sum = hn::Zero(d);
  }
  const std::size_t panel_size = layer.inputs / 2 * kMaxLanes;
  const std::uint32_t* pairs = &layer.pairs[column * layer.inputs / 2];
  for (std::size_t i = 0; i < layer.inputs; i += kStep, pairs += kStep / 2 * kMaxLanes) {
    HWY_UNROLL(8)
    for (std::size_t n = 0; n < kStep; ++n) {
      HWY_UNROLL(5)
      for (std::size_t r = 0; r < kRows; ++r) {
        HWY_UNROLL(10)
        for (std::size_t v = 0; v < kWidth; ++v) {
          const std::uint32_t* steps =
              pairs + v / kVectors * panel_size + n / 2 * kMaxLanes + v % kVectors * kLanes;
          Vector& sum = sums[r * kParts + n % kParts][v];
          sum = hn::MulAdd(hn::Set(d, from[r][i + n]), steps_of(steps, n % 2 == 1), sum);
        }
      }
    }
  }
  for (std::size_t v = 0; v < kWidth; ++v, column += kLanes) {
    for (std::size_t r = 0; r < kRows; ++r) {
      Vector sum = sums[r * kParts][v];
      for (std::size_t part = 1; part != kParts; ++part) sum = sum + sums[r * kParts + part][v];
      hn::StoreU(
          hn::MulAdd(sum, hn::Load(d, &layer.scales[column]), hn::Load(d, &layer.biases[column])),
          d, to[r] + column);
    }
  }
}

// Takes as many panels at a time as it can, and leaves the rest to the next size.
template <std::size_t kRows, std::size_t kPanels>
HWY_INLINE void multiply_rows(const Dense& layer, std::size_t column, Rows from, Rows to) {
  constexpr std::size_t kParts =
      std::bit_ceil((Dense::kInputStep - 1) / (kRows * kPanels * kVectors) + 1);
  for (; column + kPanels * kMaxLanes <= layer.outputs; column += kPanels * kMaxLanes) {
    multiply_panels<kRows, kPanels, kRows == 1 ? kParts : 1>(layer, column, from, to);
  }
  if constexpr (kPanels > 1) multiply_rows<kRows, (kPanels + 1) / 2>(layer, column, from, to);
}

void dense_kernel(const Dense& layer, Rows from, Rows to, std::size_t rows) {
  std::size_t row = 0;
  for (; row + 5 <= rows; row += 5) {
    multiply_rows<5, kVectors == 1 ? 2 : 1>(layer, 0, {from[row], from.stride},
                                            {to[row], to.stride});
  }
  for (; row < rows; ++row) {
    multiply_rows<1, kVectors <= 2 ? 5 : 1>(layer, 0, {from[row], 0}, {to[row], 0});
  }
}

void rectify_kernel(float* values, std::size_t count) {
  const Floats d;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    hn::StoreU(hn::Max(hn::LoadU(d, values + i), hn::Zero(d)), d, values + i);
  }
}

HWY_INLINE Vector sigmoid(Vector x) {
  const Floats d;
  const Vector limited = hn::Min(hn::Max(x, hn::Set(d, -30)), hn::Set(d, 30));
  return hn::Set(d, 1) / (hn::Set(d, 1) + hn::Exp(d, hn::Neg(limited)));
}

void recurrence_kernel(const float* from_input, const float* from_state, std::size_t units,
                       float* state) {
  const Floats d;
  const Vector two = hn::Set(d, 2);
  for (std::size_t i = 0; i < units; i += hn::Lanes(d)) {
    const float* x = from_input + i;
    const float* h = from_state + i;
    const Vector reset = sigmoid(hn::LoadU(d, x) + hn::LoadU(d, h));
    const Vector update = sigmoid(hn::LoadU(d, x + units) + hn::LoadU(d, h + units));
    const Vector sum = hn::MulAdd(reset, hn::LoadU(d, h + 2 * units), hn::LoadU(d, x + 2 * units));
    const Vector candidate = two * sigmoid(two * sum) - hn::Set(d, 1);  // the hyperbolic tangent
    hn::StoreU(hn::MulAdd(update, hn::LoadU(d, state + i) - candidate, candidate), d, state + i);
  }
}

}  // namespace
}  // namespace loudness::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loudness::simd {

HWY_EXPORT(dense_kernel);
HWY_EXPORT(rectify_kernel);
HWY_EXPORT(recurrence_kernel);

Dense::Dense(std::span<const std::int8_t> steps, std::span<const float> output_scales,
             std::span<const float> output_biases)
    : inputs(steps.size() / output_scales.size()),
      outputs(round_up(output_scales.size(), kMaxLanes)),
      pairs(inputs / 2 * outputs),
      scales(outputs),
      biases(outputs) {
  std::ranges::copy(output_scales, scales.begin());
  std::ranges::copy(output_biases, biases.begin());
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(steps[i]));
    const std::size_t output = i / inputs;
    const std::size_t row = (output / kMaxLanes * inputs + i % inputs) / 2;
    pairs[row * kMaxLanes + output % kMaxLanes] |= i % 2 == 0 ? bits : bits >> 16;
  }
}

void apply_dense(const Dense& layer, Rows from, float* to, std::size_t rows) noexcept {
  HWY_DYNAMIC_DISPATCH(dense_kernel)(layer, from, {to, layer.outputs}, rows);
}

void rectify(float* values, std::size_t count) noexcept {
  HWY_DYNAMIC_DISPATCH(rectify_kernel)(values, count);
}

void update_recurrent_state(const float* from_input, const float* from_state, std::size_t units,
                            float* state) noexcept {
  HWY_DYNAMIC_DISPATCH(recurrence_kernel)(from_input, from_state, units, state);
}

}  // namespace loudness::simd
#endif
