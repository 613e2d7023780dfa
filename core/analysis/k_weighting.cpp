#include "core/analysis/k_weighting.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numbers>

namespace loudness {
namespace {

constexpr double kStandardRate = 48000;
constexpr KWeighting kStandard{
    {1.53512485958697, -2.69169618940638, 1.19839281085285, -1.69065929318241, 0.73248077421585},
    {1, -2, 1, -1.99004745483398, 0.99007225036621}};

// Squared magnitudes are quadratics in phi = sin^2(omega / 2), and stay accurate near DC that way.
double phi_at(double hertz, double rate) {
  return std::pow(std::sin(std::numbers::pi * hertz / rate), 2);
}

double squared_magnitude(double c0, double c1, double c2, double phi) {
  return std::pow(c0 + c1 + c2, 2) - 4 * (c0 * c1 + 4 * c0 * c2 + c1 * c2) * phi +
         16 * c0 * c2 * phi * phi;
}

double power_gain(const KWeighting& filter, double phi) {
  double gain = 1;
  for (const Biquad& q : {filter.shelf, filter.high_pass}) {
    gain *= squared_magnitude(q.b0, q.b1, q.b2, phi) / squared_magnitude(1, q.a1, q.a2, phi);
  }
  return gain;
}

// Gives the poles the same decay and frequency per second at another rate.
void move_poles(Biquad& biquad, double rate) {
  const std::complex<double> pole(-biquad.a1 / 2, std::sqrt(biquad.a2 - biquad.a1 * biquad.a1 / 4));
  const std::complex<double> moved = std::pow(pole, kStandardRate / rate);
  biquad.a1 = -2 * moved.real();
  biquad.a2 = std::norm(moved);
}

using Vector3 = std::array<double, 3>;
using Equations = std::array<std::array<double, 4>, 3>;

// Gauss-Jordan. Normal equations are positive definite, so they need no pivoting.
Vector3 solve(Equations rows) {
  for (std::size_t pivot = 0; pivot < 3; ++pivot) {
    for (std::size_t row = 0; row < 3; ++row) {
      if (row == pivot) continue;
      const double factor = rows[row][pivot] / rows[pivot][pivot];
      for (std::size_t k = 0; k < 4; ++k) rows[row][k] -= factor * rows[pivot][k];
    }
  }
  return {rows[0][3] / rows[0][0], rows[1][3] / rows[1][1], rows[2][3] / rows[2][2]};
}

// The quadratic in phi by which `filter` falls short of the standard's response: a least-squares
// fit of the relative error, at frequencies evenly spaced in pitch and weighted towards the top.
Vector3 fit_shortfall(const KWeighting& filter, double rate) {
  constexpr int kPoints = 200;
  constexpr double kLowestHertz = 20;
  const double highest_hertz = std::min(0.47 * rate, kStandardRate / 2);
  Equations normal{};
  for (int point = 0; point < kPoints; ++point) {
    const double along = std::sqrt(point / (kPoints - 1.0));
    const double hertz = kLowestHertz * std::pow(highest_hertz / kLowestHertz, along);
    const double phi = phi_at(hertz, rate);
    const double ratio =
        power_gain(filter, phi) / power_gain(kStandard, phi_at(hertz, kStandardRate));
    const std::array<double, 4> terms{ratio, ratio * phi, ratio * phi * phi, 1};
    for (std::size_t row = 0; row < 3; ++row) {
      for (std::size_t k = 0; k < 4; ++k) normal[row][k] += terms[row] * terms[k];
    }
  }
  return solve(normal);
}

// The same biquad as a section of a StretchFilter, whose output is over b0.
struct Section {
  explicit Section(const Biquad& q)
      : inertia(-1 - q.a1),
        stiffness(1 + q.a1 + q.a2),
        of_level((q.b0 + q.b1 + q.b2) / stiffness / q.b0),
        of_slope(1 + q.b1 / q.b0) {}

  double step(double input, double& level, double& slope) const {
    const double next_slope = input - level + inertia * slope;
    const double output = next_slope + of_level * level + of_slope * slope;
    level += stiffness * slope;
    slope = next_slope;
    return output;
  }

  [[nodiscard]] simd::StretchFilter::Section rounded() const {
    return {static_cast<float>(inertia), static_cast<float>(stiffness)};
  }

  double inertia;
  double stiffness;
  double of_level;
  double of_slope;
};

// At low rates the shelf forgets so fast that its entries would be denormal, or make products so.
float significant(double value) { return std::abs(value) < 1e-15 ? 0 : static_cast<float>(value); }

}  // namespace

// The bilinear transform bends the frequency axis: at 8 kHz it misses by 0.5 dB, and near 3 kHz it
// is unstable. So the poles are moved exactly, and the shelf's zeros are fitted to what remains.
KWeighting design_k_weighting(int rate) noexcept {
  KWeighting filter{{1, 0, 0, kStandard.shelf.a1, kStandard.shelf.a2}, kStandard.high_pass};
  move_poles(filter.shelf, rate);
  move_poles(filter.high_pass, rate);

  // From the squared magnitude back to coefficients, with both zeros inside the unit circle.
  const auto [c0, c1, c2] = fit_shortfall(filter, rate);
  const double at_dc = std::sqrt(c0);
  const double at_nyquist = std::sqrt(c0 + c1 + c2);
  const double outer = (at_dc + at_nyquist) / 2;  // b0 + b2, while b0 b2 = c2 / 16
  filter.shelf.b0 = (outer + std::sqrt(outer * outer - c2 / 4)) / 2;
  filter.shelf.b1 = (at_dc - at_nyquist) / 2;
  filter.shelf.b2 = outer - filter.shelf.b0;
  return filter;
}

// The filter is linear, so a share or a column is its response to one sample, or one state, alone.
simd::StretchFilter to_stretch_filter(const KWeighting& filter, std::size_t frames) noexcept {
  using simd::StretchFilter;
  const Section shelf(filter.shelf);
  const Section high_pass(filter.high_pass);
  const std::size_t each_lane = frames / simd::kMaxLanes;
  const std::size_t length =
      each_lane == 0 ? 0 : each_lane / (1 + (each_lane - 1) / StretchFilter::kLongestStretch);
  StretchFilter made{shelf.rounded(),
                     static_cast<float>(shelf.of_level),
                     static_cast<float>(shelf.of_slope),
                     high_pass.rounded(),
                     std::pow(filter.shelf.b0 * filter.high_pass.b0, 2),
                     length,
                     {},
                     {}};

  std::array<double, StretchFilter::kOrder> s{};
  const auto run = [&](double first, std::size_t count, StretchFilter::State& end) {
    for (std::size_t i = 0; i < count; ++i) {
      high_pass.step(shelf.step(i == 0 ? first : 0, s[0], s[1]), s[2], s[3]);
    }
    std::ranges::transform(s, end.begin(), significant);
  };
  for (std::size_t i = 1; i <= StretchFilter::kShares; ++i) {
    run(i == 1 ? 1 : 0, 1, made.shares[StretchFilter::kShares - i]);
  }
  for (std::size_t column = 0; column < s.size(); ++column) {
    for (std::size_t n = 0; n < made.leaps.size(); ++n) {
      s = {};
      s[column] = 1;
      run(0, length << n, made.leaps[n][column]);
    }
  }
  return made;
}

}  // namespace loudness
