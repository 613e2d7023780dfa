#include "core/simd/interleave.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/simd/interleave.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace loudness::simd::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, kMaxLanes>;
using Vector = hn::Vec<Floats>;

#if HWY_TARGET != HWY_SCALAR

// Four channels of a frame make a quad, which is one 128-bit block of a vector.
constexpr std::size_t kQuad = 4;

// One quad from each of several places that lie `stride` floats apart.
template <class D>
HWY_INLINE hn::Vec<D> load_quads(D d, const float* from, std::size_t stride) {
  constexpr std::size_t kQuads = hn::MaxLanes(D()) / kQuad;
  if constexpr (kQuads == 1) {
    return hn::LoadU(d, from);
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, load_quads(half, from + kQuads / 2 * stride, stride),
                       load_quads(half, from, stride));
  }
}

template <class D>
HWY_INLINE void store_quads(hn::Vec<D> quads, D d, float* to, std::size_t stride) {
  constexpr std::size_t kQuads = hn::MaxLanes(D()) / kQuad;
  if constexpr (kQuads == 1) {
    hn::StoreU(quads, d, to);
  } else {
    const hn::Half<D> half;
    store_quads(hn::LowerHalf(half, quads), half, to, stride);
    store_quads(hn::UpperHalf(half, quads), half, to + kQuads / 2 * stride, stride);
  }
}

// Transposes the 4 x 4 matrix in each block.
HWY_INLINE void transpose(Vector& v0, Vector& v1, Vector& v2, Vector& v3) {
  const Floats d;
  const Vector low02 = hn::InterleaveLower(d, v0, v2);
  const Vector low13 = hn::InterleaveLower(d, v1, v3);
  const Vector high02 = hn::InterleaveUpper(d, v0, v2);
  const Vector high13 = hn::InterleaveUpper(d, v1, v3);
  v0 = hn::InterleaveLower(d, low02, low13);
  v1 = hn::InterleaveUpper(d, low02, low13);
  v2 = hn::InterleaveLower(d, high02, high13);
  v3 = hn::InterleaveUpper(d, high02, high13);
}

// Each of these moves one vector of frames.

HWY_INLINE void deinterleave_vector(const float* from, std::size_t channels, Rows to) {
  const Floats d;
  Vector v0;
  Vector v1;
  Vector v2;
  if (channels == 2) {
    const Vector early = hn::LoadU(d, from);
    const Vector late = hn::LoadU(d, from + hn::Lanes(d));
    hn::StoreU(hn::ConcatEven(d, late, early), d, to[0]);
    hn::StoreU(hn::ConcatOdd(d, late, early), d, to[1]);
  } else if (channels == 3) {
    hn::LoadInterleaved3(d, from, v0, v1, v2);
    hn::StoreU(v0, d, to[0]);
    hn::StoreU(v1, d, to[1]);
    hn::StoreU(v2, d, to[2]);
  } else {
    for (std::size_t next = 0; next < channels; next += kQuad) {
      const std::size_t c = std::min(next, channels - kQuad);  // the last quad may overlap
      v0 = load_quads(d, from + c, kQuad * channels);
      v1 = load_quads(d, from + c + channels, kQuad * channels);
      v2 = load_quads(d, from + c + 2 * channels, kQuad * channels);
      Vector v3 = load_quads(d, from + c + 3 * channels, kQuad * channels);
      transpose(v0, v1, v2, v3);
      hn::StoreU(v0, d, to[c]);
      hn::StoreU(v1, d, to[c + 1]);
      hn::StoreU(v2, d, to[c + 2]);
      hn::StoreU(v3, d, to[c + 3]);
    }
  }
}

HWY_INLINE void interleave_vector(Rows from, std::size_t channels, float* to) {
  const Floats d;
  if (channels == 2) {
    hn::StoreInterleaved2(hn::LoadU(d, from[0]), hn::LoadU(d, from[1]), d, to);
  } else if (channels == 3) {
    hn::StoreInterleaved3(hn::LoadU(d, from[0]), hn::LoadU(d, from[1]), hn::LoadU(d, from[2]), d,
                          to);
  } else {
    for (std::size_t next = 0; next < channels; next += kQuad) {
      const std::size_t c = std::min(next, channels - kQuad);
      Vector v0 = hn::LoadU(d, from[c]);
      Vector v1 = hn::LoadU(d, from[c + 1]);
      Vector v2 = hn::LoadU(d, from[c + 2]);
      Vector v3 = hn::LoadU(d, from[c + 3]);
      transpose(v0, v1, v2, v3);
      store_quads(v0, d, to + c, kQuad * channels);
      store_quads(v1, d, to + c + channels, kQuad * channels);
      store_quads(v2, d, to + c + 2 * channels, kQuad * channels);
      store_quads(v3, d, to + c + 3 * channels, kQuad * channels);
    }
  }
}

#endif

// Moving a frame twice does no harm, so the last vector overlaps the one before it.

void deinterleave_kernel(const float* from, std::size_t channels, std::size_t frames, Rows to) {
#if HWY_TARGET != HWY_SCALAR
  if (const std::size_t lanes = hn::Lanes(Floats()); frames >= lanes) {
    for (std::size_t next = 0; next < frames; next += lanes) {
      const std::size_t i = std::min(next, frames - lanes);
      deinterleave_vector(from + i * channels, channels, to.later(i));
    }
    return;
  }
#endif
  for (std::size_t c = 0; c < channels; ++c) {
    for (std::size_t i = 0; i < frames; ++i) to[c][i] = from[i * channels + c];
  }
}

void interleave_kernel(Rows from, std::size_t channels, std::size_t frames, float* to) {
#if HWY_TARGET != HWY_SCALAR
  if (const std::size_t lanes = hn::Lanes(Floats()); frames >= lanes) {
    for (std::size_t next = 0; next < frames; next += lanes) {
      const std::size_t i = std::min(next, frames - lanes);
      interleave_vector(from.later(i), channels, to + i * channels);
    }
    return;
  }
#endif
  for (std::size_t c = 0; c < channels; ++c) {
    for (std::size_t i = 0; i < frames; ++i) to[i * channels + c] = from[c][i];
  }
}

}  // namespace
}  // namespace loudness::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loudness::simd {

HWY_EXPORT(deinterleave_kernel);
HWY_EXPORT(interleave_kernel);

void deinterleave(const float* from, std::size_t channels, std::size_t frames, Rows to) noexcept {
  HWY_DYNAMIC_DISPATCH(deinterleave_kernel)(from, channels, frames, to);
}

void interleave(Rows from, std::size_t channels, std::size_t frames, float* to) noexcept {
  HWY_DYNAMIC_DISPATCH(interleave_kernel)(from, channels, frames, to);
}

}  // namespace loudness::simd
#endif
