// The K-weighting filter of BS.1770: a high shelf for the head, then a high-pass.
#pragma once

#include "core/simd/stretch_filter.h"

namespace loudness {

// y[n] = b0 x[n] + b1 x[n-1] + b2 x[n-2] - a1 y[n-1] - a2 y[n-2]
struct Biquad {
  double b0, b1, b2, a1, a2;
};

struct KWeighting {
  Biquad shelf;
  Biquad high_pass;
};

// The standard gives coefficients for 48 kHz only, and asks for the same response at other rates.
KWeighting design_k_weighting(int rate) noexcept;

// The same filter in the form that the vector kernel runs, for so many frames at a time.
simd::StretchFilter to_stretch_filter(const KWeighting& filter, std::size_t frames) noexcept;

}  // namespace loudness
