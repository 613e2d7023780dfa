// The loudness of one item, from the blocks of it that have been heard.
#pragma once

#include <array>
#include <cstddef>

#include "core/leveler/tuning.h"

namespace loudness {

// It follows BS.1770's gated mean, but old blocks fade away, and a block counts only as far as it
// is programme and not noise.
class ItemLevel {
 public:
  // `fall_lu` is how far the audio before it had been falling, which may be a fade that goes on.
  explicit ItemLevel(double fall_lu = 0) noexcept : earlier_fall_lu_(fall_lu) {}

  // `power` is of up to 400 ms, and `lufs` is the same in LUFS. `weight` is above 0, and at most 1.
  void add(double power, double lufs, double weight, const Manner& manner,
           double slowness) noexcept;

  // The seconds of programme that it has taken. The rest mean nothing until there are some.
  [[nodiscard]] double seconds() const noexcept { return seconds_; }
  [[nodiscard]] double gated_lufs() const noexcept;
  // These two have no gate, and cost nothing to read.
  [[nodiscard]] double mean_lufs() const noexcept { return mean_lufs_; }
  [[nodiscard]] double recent_lufs() const noexcept { return recent_lufs_; }
  // The mean distance of the blocks from their mean.
  [[nodiscard]] double spread_lu() const noexcept { return spread_lu_; }
  // How far the last seconds lie under those before them.
  [[nodiscard]] double fall_lu() const noexcept {
    return slow_lufs_ - quick_lufs_ + earlier_fall_lu_;
  }
  // The share of its blocks that lie as far out as this level, or further, on the same side.
  [[nodiscard]] double share_beyond(double lufs) const noexcept;
  // From 0 for a level that never moves, as a test tone's, to 1 for any real programme.
  [[nodiscard]] double liveliness() const noexcept;

 private:
  struct Sum {
    float power = 0;
    float weight = 0;
  };
  static constexpr double kLowestLufs = -70;
  static constexpr double kBinLu = 2;
  static constexpr double kLivelyStepLu = 0.15;

  [[nodiscard]] double place_of(double lufs) const noexcept;  // among the bins

  std::array<Sum, 40> bins_{};
  Sum total_;
  // Each block is given more weight than the last, which is cheaper than fading all the bins.
  float emphasis_ = 1;
  double seconds_ = 0;
  double recent_power_ = 0;
  double mean_lufs_ = 0;
  double recent_lufs_ = 0;
  double last_lufs_ = 0;
  double quick_lufs_ = 0;
  double slow_lufs_ = 0;
  double earlier_fall_lu_;
  double spread_lu_ = 0;
  double step_lu_ = kLivelyStepLu;  // the mean distance from one block to the next
};

}  // namespace loudness
