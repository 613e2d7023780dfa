// The impulse responses from which interpolators and resamplers are made.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>

namespace loudness {

inline double sinc(double x) noexcept {
  return x == 0 ? 1 : std::sin(std::numbers::pi * x) / (std::numbers::pi * x);
}

// libc++ has no std::cyl_bessel_i.
inline double bessel_i0(double x) noexcept {
  double sum = 1;
  double term = 1;
  for (int k = 1; term > 1e-17 * sum; ++k) {
    term *= x * x / (4.0 * k * k);
    sum += term;
  }
  return sum;
}

// The weight of a sample at `distance`, up to `reach`. `cutoff` is a share of the Nyquist
// frequency.
inline double kaiser_sinc(double distance, std::size_t reach, double beta, double cutoff) noexcept {
  const double along = distance / static_cast<double>(reach);
  const double window = bessel_i0(beta * std::sqrt(std::max(0.0, 1 - along * along)));
  return cutoff * sinc(cutoff * distance) * window / bessel_i0(beta);
}

}  // namespace loudness
