#include "core/speech/features.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/speech/downmix.h"

namespace loudness::speech {
namespace {

using simd::Fourier;
using simd::kMaxLanes;

static_assert(kFramesPerBlock == simd::kSpectra);

constexpr double kLevelFrames = 50;
constexpr double kLevelFloor = 1e-20;
constexpr float kBandFloor = 1e-6F;
constexpr float kBinFloor = 1e-7F;
constexpr std::size_t kRippleReach = 4;

// Brings the logarithm of a band's share to about unit size.
float normalized(float logarithm) noexcept { return (logarithm + 7) / 4; }

// The edges lie evenly on the mel scale from 50 to 5600 Hz. The result counts bins.
double band_edge(std::size_t index) noexcept {
  const double mel = std::lerp(std::log1p(50.0 / 700), std::log1p(5600.0 / 700),
                               static_cast<double>(index) / (Features::kBands + 1));
  return 700 * std::expm1(mel) * Fourier::kPoints / Downmix::kRate;
}

}  // namespace

// A vector of neighbouring bands, as a matrix over the few bins that they cover.
struct BandGroup {
  explicit BandGroup(std::size_t first_band)
      : first_bin(static_cast<std::size_t>(band_edge(first_band))),
        bins(static_cast<std::size_t>(band_edge(first_band + kMaxLanes + 1)) + 1 - first_bin),
        weights(bins * kMaxLanes) {
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const std::size_t band = first_band + i % kMaxLanes;
      const std::size_t bin = first_bin + i / kMaxLanes;
      const double from_top = static_cast<double>(bin) - band_edge(band + 1);
      const double slope = band_edge(from_top < 0 ? band : band + 2) - band_edge(band + 1);
      weights[i] = static_cast<float>(std::max(0.0, 1 - from_top / slope));
    }
  }

  std::size_t first_bin;
  std::size_t bins;
  AlignedFloats weights;
};

struct Features::Tables {
  Fourier fourier;
  std::array<BandGroup, kBands / kMaxLanes> groups{BandGroup(0), BandGroup(16), BandGroup(32),
                                                   BandGroup(48)};
};

Features::Features() {
  static const auto* const shared = new Tables;  // never freed, as streams may outlive main()
  tables_ = shared;
  reset();
}

void Features::compute(const float* samples, Rows to) noexcept {
  alignas(64) float bin_powers[kFramesPerBlock * Fourier::kBins];
  alignas(64) float band_powers[kFramesPerBlock * kBands];
  const Rows bins{bin_powers, Fourier::kBins};
  const Rows bands{band_powers, kBands};
  for (std::size_t f = 0; f < kFramesPerBlock; ++f) {
    simd::power_spectrum(tables_->fourier, samples + f * kFrameStep, bins[f]);
  }
  for (std::size_t g = 0; g < tables_->groups.size(); ++g) {
    const BandGroup& group = tables_->groups[g];
    simd::sum_bands(group.weights.data(), group.bins, bins.later(group.first_bin),
                    bands.later(g * kMaxLanes));
  }
  for (std::size_t f = 0; f < kFramesPerBlock; ++f, ++frames_) {
    const double total = std::reduce(bands[f], bands[f] + kBands) + kLevelFloor;
    level_ += (total - level_) / kLevelFrames;
    const auto scale = static_cast<float>(1 / level_);
    write_bands(bands[f], scale, to[f]);
    write_steadiness(bins[f], scale, to[f] + kBands);
  }
}

void Features::write_bands(const float* powers, float scale, float* to) noexcept {
  float* change = to + kCount - kBands;
  simd::logarithms(powers, scale, kBandFloor, kBands, to);
  for (std::size_t b = 0; b < kBands; ++b) {
    to[b] = normalized(to[b]);
    change[b] = 2 * (to[b] - previous_bands_[b]);
  }
  std::copy_n(to, kBands, previous_bands_.begin());
}

void Features::write_steadiness(const float* powers, float scale, float* to) noexcept {
  alignas(64) float fine[kRippleBins + kMaxLanes];
  simd::logarithms(powers, scale, kBinFloor, std::size(fine), fine);
  float* ripple = ripples_[frames_ % ripples_.size()].data();
  simd::subtract_local_mean(fine + kRippleReach, kRippleReach, kRippleBins, ripple);
  for (std::size_t i = 0; i < kLags.size(); ++i) {
    const auto& earlier = ripples_[(frames_ + ripples_.size() - kLags[i]) % ripples_.size()];
    simd::zone_products(ripple, earlier.data(), to + i * kZones);
  }
  for (std::size_t i = 0; i < kZones * kLags.size(); ++i) {
    const float mean = to[i] / kMaxLanes;
    to[i] = 2 * mean / (std::abs(mean) + 2);
  }
}

void Features::reset() noexcept {
  level_ = kLevelFloor;
  previous_bands_.fill(normalized(std::log(kBandFloor)));
  ripples_ = {};
}

}  // namespace loudness::speech
