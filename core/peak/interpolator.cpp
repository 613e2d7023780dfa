#include "core/peak/interpolator.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include "core/analysis/windowed_sinc.h"

namespace loudness {
namespace {

using Grid = Interpolator::Grid;

// The weight of a sample that lies `distance` samples before the point wanted. It is symmetric.
using Kernel = std::function<double(double distance)>;

Kernel kaiser_kernel(std::size_t reach, double beta, double cutoff = 1) {
  return [=](double distance) { return kaiser_sinc(distance, reach, beta, cutoff); };
}

Kernel hann_kernel(std::size_t reach) {
  return [=](double distance) {
    const double along = distance / static_cast<double>(reach);
    return sinc(distance) * (1 + std::cos(std::numbers::pi * along)) / 2;
  };
}

// The filter of BS.1770 Annex 2, whose 48 taps lie a quarter of a sample apart.
double annex2(double distance) {
  // From the centre outwards, in units of 1/8192.
  constexpr std::array<double, 24> kTaps{7964, 6388, 3810, 1125, -838, -1641, -1364, -487,
                                         390,  832,  730,  272,  -218, -477,  -424,  -161,
                                         122,  271,  240,  90,   -68,  -155,  -239,  14};
  return kTaps.at(static_cast<std::size_t>(std::abs(distance) * 4)) / 8192;
}

// Splits a phase into a straight line through the two nearest samples and a remainder. That is zero
// on any straight line, so it is a filter on second differences: its taps, summed twice over.
void widen_bound(Interpolator& interpolator, const Kernel& kernel, double phase) {
  const std::size_t near = interpolator.reach - 1;  // the index of the interval's first sample
  std::vector<double> taps(2 * interpolator.reach);
  double gain = 0;
  double moment = 0;
  double spread = 0;
  for (std::size_t j = 0; j < taps.size(); ++j) {
    const double position = static_cast<double>(j) - static_cast<double>(near);
    taps[j] = kernel(phase - position);
    gain += taps[j];
    moment += taps[j] * position;
    spread += std::abs(taps[j] * position);
  }
  taps[near] -= gain - moment;
  taps[near + 1] -= moment;
  std::partial_sum(taps.begin(), taps.end(), taps.begin());
  std::partial_sum(taps.begin(), taps.end(), taps.begin());
  double bend_gain = 0;
  for (const double tap : taps) bend_gain += std::abs(tap);

  // Slack for rounding, and for the parabolas' vertices between the phases.
  constexpr double kChordSlack = 1.0005;
  constexpr double kBendSlack = 1.03;
  constexpr double kSlopeSlack = 1.5;
  interpolator.slope_gain =
      std::max(interpolator.slope_gain, static_cast<float>((spread + 1) * kSlopeSlack));
  const double chord_gain = std::abs(gain - moment) + std::abs(moment);
  interpolator.chord_gain =
      std::max(interpolator.chord_gain, static_cast<float>(chord_gain * kChordSlack));
  interpolator.bend_gain =
      std::max(interpolator.bend_gain, static_cast<float>(bend_gain * kBendSlack));
}

// `phases` go up to 1/2. Each one below that also stands for its mirror image.
Interpolator design(Grid grid, std::size_t reach, const Kernel& kernel,
                    const std::vector<double>& phases) {
  Interpolator interpolator{.grid = grid, .reach = reach, .taps = {}};
  for (std::size_t k = 0; k < reach; ++k) {
    for (const double phase : phases) {
      const double before = kernel(phase + static_cast<double>(k));
      const double after = kernel(phase - 1 - static_cast<double>(k));
      interpolator.taps.push_back(static_cast<float>((before + after) / 2));
      if (phase < 0.5) interpolator.taps.push_back(static_cast<float>((before - after) / 2));
    }
  }
  for (const double phase : phases) widen_bound(interpolator, kernel, phase);
  return interpolator;
}

// Fits each phase's far taps to those of the quarters, by least squares. What is left of all its
// taps together is under 0.0001, or 0.001 dB.
void share_far_taps(Interpolator& interpolator, std::size_t pairs) {
  const std::size_t row = 2 * pairs + 1;
  const std::size_t even = pairs - 1;  // the quarters are the middle pair
  const std::size_t odd = even + 1;
  const std::size_t midpoint = 2 * pairs;
  std::vector<float>& taps = interpolator.taps;
  const std::size_t near = Interpolator::kNearReach * row;
  const auto dot = [&](std::size_t a, std::size_t b) {
    double sum = 0;
    for (std::size_t i = near; i < taps.size(); i += row) sum += double{taps[i + a]} * taps[i + b];
    return sum;
  };

  const double overlap = dot(even, midpoint) / dot(midpoint, midpoint);
  const auto beyond_midpoint = [&](std::size_t a) {
    return dot(a, even) - overlap * dot(a, midpoint);
  };
  for (std::size_t own = 0; own < midpoint; own += 2) {
    const double of_even = beyond_midpoint(own) / beyond_midpoint(even);
    const double of_midpoint = dot(own, midpoint) / dot(midpoint, midpoint) - of_even * overlap;
    interpolator.far_shares.push_back({static_cast<float>(of_even),
                                       static_cast<float>(dot(own + 1, odd) / dot(odd, odd)),
                                       static_cast<float>(of_midpoint)});
  }
  for (std::size_t i = near; i < taps.size(); i += row) {
    interpolator.far_taps.insert(interpolator.far_taps.end(),
                                 {taps[i + even], taps[i + odd], taps[i + midpoint]});
  }
  taps.resize(near);
}

// A kernel that passes through the samples, at 2, 3, 4, 8 or 16 times the rate.
Interpolator oversampler(int factor, std::size_t reach, const Kernel& kernel) {
  std::vector<double> phases;
  for (int step = 1; step <= factor / 2; ++step) phases.push_back(1.0 * step / factor);
  const Grid grid = factor == 2   ? Grid::Midpoint
                    : factor == 3 ? Grid::OnePair
                    : factor == 4 ? Grid::Quarters
                    : factor == 8 ? Grid::Eighths
                                  : Grid::Sixteenths;
  Interpolator interpolator = design(grid, reach, kernel, phases);
  if (factor >= 8) share_far_taps(interpolator, phases.size() - 1);
  return interpolator;
}

// Flat within 0.001 dB up to 0.46 of the rate.
Interpolator long_interpolator(int factor) {
  constexpr std::size_t kReach = Interpolator::kLongestMeterReach;
  return oversampler(factor, kReach, kaiser_kernel(kReach, 8));
}

// libebur128 has a Hann-windowed sinc of 49 taps, at 4x or at 2x.
Interpolator short_interpolator(int factor) {
  const auto reach = static_cast<std::size_t>(24 / factor);
  return oversampler(factor, reach, hann_kernel(reach));
}

// FFmpeg resamples to 192 kHz with a Kaiser-windowed sinc of 32 taps. From about that rate up it is
// a longer low-pass, and taking away the top of the spectrum can raise a peak too.
constexpr int kFfmpegRate = 192000;

Interpolator ffmpeg_interpolator(int rate) {
  const double cutoff = std::min(1.0, 0.97 * kFfmpegRate / rate);
  const auto reach = static_cast<std::size_t>(std::ceil(16 / cutoff));
  const Kernel kernel = kaiser_kernel(reach, 9, cutoff);
  if (rate % kFfmpegRate == 0) return design(Grid::OnePair, reach, kernel, {0});
  if (cutoff < 1) return design(Grid::FilteredEighths, reach, kernel, {0, 0.125, 0.25, 0.375, 0.5});
  const bool few_phases = kFfmpegRate % rate == 0 && kFfmpegRate / rate <= 4;
  return oversampler(few_phases ? kFfmpegRate / rate : 8, reach, kernel);
}

}  // namespace

Interpolator meter_interpolator(PeakDetector detector) {
  switch (detector) {
    case PeakDetector::Sample: return {};
    // A vertex lies at most an eighth of the second difference above its sample.
    case PeakDetector::Parabolic:
      return {.grid = Grid::Parabola,
              .reach = 2,
              .taps = {},
              .chord_gain = 1.0005F,
              .bend_gain = 0.13F};
    case PeakDetector::X2: return short_interpolator(2);
    case PeakDetector::X4:
      return design(Grid::Annex2, Interpolator::kAnnex2Reach, annex2, {0.125, 0.375});
    default: return long_interpolator(static_cast<int>(detector));
  }
}

std::vector<Interpolator> interpolators_of_known_meters(int rate, PeakDetector precision) {
  std::vector<Interpolator> all{meter_interpolator(PeakDetector::X4),
                                long_interpolator(precision == PeakDetector::X16 ? 16 : 8)};
  if (rate < 192000) all.push_back(short_interpolator(rate < 96000 ? 4 : 2));
  if (rate != kFfmpegRate) all.push_back(ffmpeg_interpolator(rate));
  return all;
}

}  // namespace loudness
