#include "core/simd/matrix.h"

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

struct Product {
  const float* matrix;
  const float* bias;
  std::size_t inputs;
  std::size_t outputs;
  Rows from;
  Rows to;
};

// A multiply-add waits for the one before it, so a tile keeps several sums going at once.
template <std::size_t kRows, std::size_t kVectors>
HWY_INLINE void multiply_tile(const Product& p, std::size_t row, std::size_t column) {
  const Floats d;
  const std::size_t lanes = hn::Lanes(d);
  Vector sums[kRows][kVectors];
  for (auto& of_row : sums) {
    for (std::size_t v = 0; v < kVectors; ++v) {
      of_row[v] = p.bias != nullptr ? hn::LoadU(d, p.bias + column + v * lanes) : hn::Zero(d);
    }
  }
  for (std::size_t i = 0; i < p.inputs; ++i) {
    HWY_UNROLL(5)
    for (std::size_t v = 0; v < kVectors; ++v) {
      const Vector weights = hn::LoadU(d, p.matrix + i * p.outputs + column + v * lanes);
      HWY_UNROLL(5)
      for (std::size_t r = 0; r < kRows; ++r) {
        sums[r][v] = hn::MulAdd(hn::Set(d, p.from[row + r][i]), weights, sums[r][v]);
      }
    }
  }
  for (std::size_t r = 0; r < kRows; ++r) {
    for (std::size_t v = 0; v < kVectors; ++v) {
      hn::StoreU(sums[r][v], d, p.to[row + r] + column + v * lanes);
    }
  }
}

template <std::size_t kRows, std::size_t kVectors>
HWY_INLINE void multiply_rows(const Product& p, std::size_t row) {
  const std::size_t lanes = hn::Lanes(Floats());
  std::size_t column = 0;
  for (; column + kVectors * lanes <= p.outputs; column += kVectors * lanes) {
    multiply_tile<kRows, kVectors>(p, row, column);
  }
  for (; column < p.outputs; column += lanes) multiply_tile<kRows, 1>(p, row, column);
}

void multiply_kernel(const float* matrix, const float* bias, std::size_t inputs,
                     std::size_t outputs, Rows from, Rows to, std::size_t rows) {
  const Product product{matrix, bias, inputs, outputs, from, to};
  std::size_t row = 0;
  for (; row + 5 <= rows; row += 5) multiply_rows<5, 2>(product, row);
  for (; row < rows; ++row) multiply_rows<1, 5>(product, row);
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

HWY_EXPORT(multiply_kernel);
HWY_EXPORT(rectify_kernel);
HWY_EXPORT(recurrence_kernel);

void multiply_matrix(const float* matrix, const float* bias, std::size_t inputs,
                     std::size_t outputs, Rows from, Rows to, std::size_t rows) noexcept {
  HWY_DYNAMIC_DISPATCH(multiply_kernel)(matrix, bias, inputs, outputs, from, to, rows);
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
