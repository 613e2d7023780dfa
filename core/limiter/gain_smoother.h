// From the gain that each tick asks for to the gain that it gets: hold, release, fade.
#pragma once

#include <cstddef>

#include "core/limiter/fade.h"
#include "core/limiter/peak_hold.h"
#include "core/limiter/release.h"

namespace loudness {

struct Ballistics {
  std::size_t attack_ticks = 1;
  ReleaseTiming release;
  float hold_share = 1;
};

// Every step can only lower the gain, so the result is never more than was asked for.
class GainSmoother {
 public:
  GainSmoother(std::size_t lookahead_ticks, std::size_t longest_hold_ticks)
      : hold_(longest_hold_ticks), fade_(lookahead_ticks) {}

  // Replaces each tick's wanted gain by a knot; see Fade for the delay.
  void run(float* gains, std::size_t ticks, const Ballistics& ballistics) noexcept {
    for (std::size_t t = 0; t < ticks; ++t) {
      if (at_rest()) {
        if (gains[t] == 1) continue;
        reset(1, ballistics);  // starts the same however long the rest was
      }
      const double limit =
          release_.next(hold_.next(gains[t], ballistics.hold_share), ballistics.release);
      ticks_to_rest_ = limit < 1 ? fade_.memory() : ticks_to_rest_ - 1;
      gains[t] = static_cast<float>(fade_.next(limit, ballistics.attack_ticks));
    }
  }

  // At rest the gain is exactly 1, and stays so for as long as no less is asked for.
  [[nodiscard]] bool at_rest() const noexcept { return ticks_to_rest_ == 0; }
  [[nodiscard]] double gain() const noexcept { return release_.gain(); }

  void retime() noexcept { release_.retime(); }

  void reset(double gain, const Ballistics& ballistics) noexcept {
    hold_.reset();
    release_.reset(gain);
    fade_.reset(ballistics.attack_ticks, gain);
    ticks_to_rest_ = gain < 1 ? fade_.memory() : 0;
  }

 private:
  PeakHold hold_;
  Release release_;
  AdjustableFade fade_;
  std::size_t ticks_to_rest_ = 0;
};

}  // namespace loudness
