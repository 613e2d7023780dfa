#include "core/leveler/item_level.h"

#include <algorithm>
#include <cmath>

#include "core/analysis/hop_window.h"
#include "core/units.h"

namespace loudness {
namespace {

constexpr double kRelativeGateLu = 10;
constexpr double kSpreadSeconds = 60;
constexpr double kQuickSeconds = 2.5;
constexpr double kQuickShare = 0.2;  // of a young item's age, so that a fade shows in it too
constexpr double kSlowSeconds = 9;
constexpr double kSmallestFallLu = 1e-6;
constexpr float kLargestEmphasis = 1e6F;
constexpr float kNegligibleWeight = 1e-9F;

}  // namespace

void ItemLevel::add(double power, double lufs, double weight, const Manner& manner,
                    double slowness) noexcept {
  const double seconds = weight * kBlockSeconds;
  // The share that a running mean with this memory gives to the new block.
  const auto share = [&](double memory) {
    return seconds / std::max(std::min(seconds_, memory), seconds);
  };
  const bool is_first = seconds_ == 0;
  seconds_ += seconds;
  if (!is_first) {
    spread_lu_ += (std::min(std::abs(lufs - mean_lufs_), kRelativeGateLu) - spread_lu_) *
                  share(kSpreadSeconds);
    step_lu_ += (std::min(std::abs(lufs - last_lufs_), 1.0) - step_lu_) * share(1);
  }
  last_lufs_ = lufs;
  quick_lufs_ += (lufs - quick_lufs_) * share(std::min(kQuickSeconds, kQuickShare * seconds_));
  slow_lufs_ += (lufs - slow_lufs_) * share(kSlowSeconds);
  earlier_fall_lu_ =
      std::max(earlier_fall_lu_ * (1 - seconds / kSlowSeconds) - kSmallestFallLu, 0.0);
  recent_power_ += (power - recent_power_) * share(manner.recent_seconds);
  recent_lufs_ = power_to_lufs(recent_power_);

  const double memory =
      slowness * (manner.memory_seconds + manner.memory_seconds_per_lu2 * spread_lu_ * spread_lu_);
  emphasis_ *= static_cast<float>(1 + seconds / memory);
  const Sum block{static_cast<float>(power * weight) * emphasis_,
                  static_cast<float>(weight) * emphasis_};
  for (Sum* sum : {&total_, &bins_[static_cast<std::size_t>(place_of(lufs))]}) {
    *sum = {sum->power + block.power, sum->weight + block.weight};
  }
  mean_lufs_ = power_to_lufs(total_.power / total_.weight);

  if (emphasis_ < kLargestEmphasis) return;
  const auto scale_back = [&](Sum& sum) {
    sum = sum.weight < kNegligibleWeight * emphasis_
              ? Sum{}
              : Sum{sum.power / emphasis_, sum.weight / emphasis_};
  };
  std::ranges::for_each(bins_, scale_back);
  scale_back(total_);
  emphasis_ = 1;
}

double ItemLevel::gated_lufs() const noexcept {
  // The bin that the gate falls in counts in part, so that the level never steps.
  const double gate = place_of(mean_lufs_ - kRelativeGateLu);
  const auto first = static_cast<std::size_t>(gate);
  const auto part = static_cast<float>(static_cast<double>(first + 1) - gate);
  Sum passed{part * bins_[first].power, part * bins_[first].weight};
  for (std::size_t i = first + 1; i < bins_.size(); ++i) {
    passed = {passed.power + bins_[i].power, passed.weight + bins_[i].weight};
  }
  return power_to_lufs(passed.power / passed.weight);
}

double ItemLevel::share_beyond(double lufs) const noexcept {
  const auto own = static_cast<std::size_t>(place_of(lufs));
  float under = bins_[own].weight / 2;
  for (std::size_t i = 0; i < own; ++i) under += bins_[i].weight;
  const double share = under / total_.weight;
  return std::min(share, 1 - share);
}

double ItemLevel::place_of(double lufs) const noexcept {
  return std::clamp((lufs - kLowestLufs) / kBinLu, 0.0, static_cast<double>(bins_.size() - 1));
}

double ItemLevel::liveliness() const noexcept { return std::min(step_lu_ / kLivelyStepLu, 1.0); }

}  // namespace loudness
