// How much loudness the limiter is taking away.
#pragma once

#include <algorithm>

#include "core/analysis/hop_clock.h"
#include "core/units.h"

namespace loudness {

class LimiterLoad {
 public:
  explicit LimiterLoad(double memory_seconds) noexcept
      : rate_(1 / (memory_seconds * kHopsPerSecond)) {}

  // `share` is a hop's power before limiting, over the target's. It is capped, so that the blast at
  // a jump in level is soon forgotten.
  void add(double share, double limiting_gain) noexcept {
    constexpr double kLargestShare = 4;
    constexpr double kSmallestShare = 1e-3;  // keeps the averages from becoming denormal
    share = std::clamp(share, kSmallestShare, kLargestShare);
    offered_ += (share - offered_) * rate_;
    passed_ += (share * limiting_gain * limiting_gain - passed_) * rate_;
  }

  [[nodiscard]] double loss_lu() const noexcept { return power_ratio_to_db(offered_ / passed_); }

 private:
  double rate_;
  double offered_ = 1;
  double passed_ = 1;
};

}  // namespace loudness
