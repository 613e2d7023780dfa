// One pass of look-ahead limiting: from audio to the knots of its gain.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "core/audio/planes.h"
#include "core/limiter/gain_law.h"
#include "core/limiter/gain_smoother.h"
#include "core/peak/interpolator.h"

namespace loudness {

struct StageSettings {
  GainLaw law;
  float channel_link = 1;
  Ballistics ballistics;
};

class Stage {
 public:
  // The most that one call of run() takes.
  static constexpr std::size_t kMaxTicks = Fade::kMaxTicks;

  // The knots stay readable for `knot_history` ticks after they were returned.
  Stage(std::size_t channels, double ticks_per_second, std::vector<Interpolator> interpolators,
        std::size_t lookahead_ticks, std::size_t knot_history);

  // How far the interpolators see ahead.
  static std::size_t reach_ticks(const std::vector<Interpolator>& interpolators) noexcept;

  [[nodiscard]] std::size_t lookahead_ticks() const noexcept { return lookahead_ticks_; }
  [[nodiscard]] std::size_t reach_ticks() const noexcept { return reach_ticks_; }
  [[nodiscard]] std::size_t delay_ticks() const noexcept { return reach_ticks_ + lookahead_ticks_; }
  // How many frames before the new ones run() and its caller need.
  [[nodiscard]] std::size_t history_frames() const noexcept;

  void apply(const StageSettings& settings) noexcept;

  // Returns the knots for the audio of delay_ticks() earlier. thresholds[t] is for the tick that is
  // reach_ticks() before tick t. If `highest_level` is given, it is raised to what the detector
  // saw. If `bounds` on the ticks' levels are given, it looks only where they exceed the threshold.
  Rows run(Rows audio, std::size_t ticks, const float* thresholds, float* highest_level,
           std::optional<Rows> bounds = {}) noexcept;

  // In place of run(), for a stage at rest whose audio is known to be under the threshold.
  Rows rest(std::size_t ticks) noexcept;

  // Bounds the levels that the same detector finds in this stage's output, for a second stage's
  // run() on the `ticks` that this one has just run.
  Rows bound_output(std::size_t ticks) noexcept;

  // While all channels share one gain, only one is computed and the knots have a stride of 0.
  // Sharing may only begin after the stage has been at rest for longer than its knots are kept.
  void share_gain(bool shared) noexcept;

  // Whether the gain was at rest from the start of the last run() to its end.
  [[nodiscard]] bool rested() const noexcept { return rested_; }
  [[nodiscard]] double lowest_gain() const noexcept;
  void reset(double gain) noexcept;

 private:
  [[nodiscard]] std::size_t lanes() const noexcept { return shared_ ? 1 : smoothers_.size(); }
  bool raise_bounded_levels(const float* samples, std::size_t ticks, const float* thresholds,
                            const float* bounds, float floor, float* levels) const noexcept;
  void link_channels(Rows gains, std::size_t ticks) const noexcept;

  std::vector<Interpolator> interpolators_;
  std::size_t reach_ticks_;
  std::size_t lookahead_ticks_;
  StageSettings settings_;
  bool shared_ = true;
  bool rested_ = true;
  std::vector<GainSmoother> smoothers_;
  float slope_gain_ = 0;  // the largest of the interpolators'
  Planes knots_;
  Planes levels_;  // of the input's ticks, and at least their thresholds
  Planes bounds_;
};

}  // namespace loudness
