// Notices tones, hums and even noise. training/guards.py does the same.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/leveler/block_levels.h"

namespace loudness {

class Steadiness {
 public:
  // `follows_sound` is false at the start of an item and after a silence.
  void watch(const BlockLevels& block, double target_lufs, bool follows_sound) noexcept {
    const double step = std::abs(target_lufs + block.level - lufs_);
    if (step >= kSameLu) {
      is_drift_ = blocks_ >= kToneBlocks && step < kDriftLu;
      follows_sound_ = follows_sound;
      lufs_ = target_lufs + block.level;
    }
    blocks_ = step < kSameLu ? blocks_ + 1 : 0;
    // Where a tone is likely, ten equal hops are proof enough.
    is_tone_ =
        blocks_ >= kToneBlocks || ((!follows_sound_ || is_drift_) && block.dip > -kSameLu / 2);

    const double distance = block.momentary - mean_lu_;
    mean_lu_ += distance / 5;
    swing_lu_ += (std::min(std::abs(distance), 3.0) - swing_lu_) / 15;
  }

  [[nodiscard]] bool is_tone() const noexcept { return is_tone_; }
  // The share of the way to a tone's gain that the fader goes in a block.
  [[nodiscard]] double pace(double slowness) const noexcept {
    if (blocks_ < kTellingBlocks) return 0;
    return is_drift_ && follows_sound_ ? 0.01 / slowness : 0.2;
  }
  // A tone that follows other sound has to last before it is more than a break in it.
  [[nodiscard]] bool may_be_break(double slowness) const noexcept {
    return follows_sound_ && blocks_ >= kTellingBlocks &&
           static_cast<double>(blocks_) < kBreakBlocks * std::max(slowness, 1.0);
  }
  [[nodiscard]] double mean_lu() const noexcept { return mean_lu_; }
  [[nodiscard]] bool is_flat() const noexcept { return swing_lu_ < kFlatLu; }
  [[nodiscard]] bool is_lone_tone() const noexcept { return is_tone_ && !follows_sound_; }

 private:
  static constexpr double kSameLu = 0.1;
  static constexpr double kFlatLu = 0.5;
  static constexpr double kDriftLu = 3;
  static constexpr std::uint64_t kTellingBlocks = 2;
  static constexpr std::uint64_t kToneBlocks = 15;
  static constexpr double kBreakBlocks = 52;

  // A run of blocks at one level.
  double lufs_ = kSilence;
  std::uint64_t blocks_ = 0;
  bool follows_sound_ = false;
  bool is_drift_ = false;  // from a tone at nearly the same level
  bool is_tone_ = false;

  double mean_lu_ = 0;   // of the momentary level, over half a second
  double swing_lu_ = 0;  // its mean distance from that
};

}  // namespace loudness
