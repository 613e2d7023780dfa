// How the limiter's delay is shared out between its two stages and their detectors.
#pragma once

#include <cstddef>
#include <vector>

#include "core/limiter/limiter_settings.h"
#include "core/peak/interpolator.h"

namespace loudness {

// At least one.
std::size_t whole_ticks(double ms, double ticks_per_second) noexcept;

struct StagePlan {
  StagePlan(int rate, const LimiterDesign& design);

  [[nodiscard]] std::size_t checking_delay() const noexcept;  // in ticks
  [[nodiscard]] std::size_t delay_frames() const noexcept;

  std::vector<Interpolator> shaping;
  std::vector<Interpolator> checking;  // empty below 4x, where there is no such stage
  std::size_t shaping_fade = 0;        // in ticks
  std::size_t checking_fade = 0;
  // The limiter aims this far under the ceiling. It covers what the parabolas miss between the
  // detector's phases, and what the checking stage's own fades add.
  double headroom_db = 0.03;
};

}  // namespace loudness
