// The gain that a level asks for, before any smoothing.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "core/units.h"

namespace loudness {

// With a knee of K dB, the reduction grows as a parabola from K/2 below the threshold to K/2 above
// it, where it meets the hard limit. It is never less than the hard limit's.
class GainLaw {
 public:
  explicit GainLaw(double knee_db = 0) noexcept
      : onset_(static_cast<float>(db_to_amplitude(-knee_db / 2))),
        width_(static_cast<float>(-2 * std::log(db_to_amplitude(-knee_db / 2)))) {}

  // Levels up to here are left alone.
  [[nodiscard]] float onset(float threshold) const noexcept { return threshold * onset_; }

  [[nodiscard]] float gain(float level, float threshold) const noexcept {
    if (level <= onset(threshold)) return 1;
    if (onset(level) >= threshold) return threshold / level;
    const float into_knee = std::log(level / onset(threshold));
    return std::min(std::exp(-into_knee * into_knee / (2 * width_)), threshold / level);
  }

  // Replaces levels by their gains. Without a knee, that is a loop which the compiler vectorizes.
  void to_gains(float* levels, const float* thresholds, std::size_t count) const noexcept {
    if (width_ > 0) {
      for (std::size_t i = 0; i < count; ++i) levels[i] = gain(levels[i], thresholds[i]);
      return;
    }
    for (std::size_t i = 0; i < count; ++i) {
      levels[i] = thresholds[i] / std::max(levels[i], thresholds[i]);
    }
  }

 private:
  float onset_;
  float width_;  // in nepers
};

// Moves a channel's gain towards the lowest of all channels, by a share of the distance in dB.
inline float link_gain(float own, float lowest, float share) noexcept {
  if (share == 0 || own == lowest) return own;
  return share == 1 ? lowest : own * std::pow(lowest / own, share);
}

}  // namespace loudness
