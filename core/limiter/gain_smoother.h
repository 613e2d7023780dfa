// From the gain that each tick asks for to the gain that it gets: hold, release, fade.
#pragma once

#include <algorithm>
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
    if (ballistics.attack_ticks != attack_ticks_) change_attack(ballistics);
    // As copies, these stay in registers.
    Release release = release_;
    const ReleaseTiming timing = ballistics.release;
    std::size_t ticks_to_rest = ticks_to_rest_;
    for (std::size_t t = 0; t < ticks; ++t) {
      if (ticks_to_rest == 0) {
        if (gains[t] == 1) continue;
        hold_.reset();  // it starts the same however long the rest was
        release.reset(1);
      }
      const double limit = release.next(hold_.next(gains[t], ballistics.hold_share), timing);
      ticks_to_rest =
          limit < 1 ? std::max(ticks_to_rest, fade_.memory() + 1) - 1 : ticks_to_rest - 1;
      gains[t] = static_cast<float>(limit);
      if (limit == 1 || !hold_.is_idle()) continue;
      const std::size_t recovering = release.recover(gains + t + 1, ticks - t - 1, timing);
      hold_.skip(recovering);
      ticks_to_rest = std::max(ticks_to_rest, fade_.memory() + recovering) - recovering;
      t += recovering;
    }
    release_ = release;
    ticks_to_rest_ = ticks_to_rest;
    fade_.run(gains, ticks, attack_ticks_);
  }

  // At rest the gain is exactly 1, and stays so for as long as no less is asked for.
  [[nodiscard]] bool at_rest() const noexcept { return ticks_to_rest_ == 0; }
  [[nodiscard]] double gain() const noexcept { return release_.gain(); }

  void retime() noexcept { release_.retime(); }

  void reset(double gain, const Ballistics& ballistics) noexcept {
    hold_.reset();
    release_.reset(gain);
    attack_ticks_ = ballistics.attack_ticks;
    fade_.reset(attack_ticks_, static_cast<float>(gain));
    ticks_to_rest_ = gain < 1 ? fade_.memory() : 0;
  }

 private:
  // A rest is not run through, so it must not begin while the fade has one or two handovers ahead.
  void change_attack(const Ballistics& ballistics) noexcept {
    if (at_rest()) return reset(1, ballistics);
    attack_ticks_ = ballistics.attack_ticks;
    ticks_to_rest_ = 2 * fade_.handover_ticks();
  }

  PeakHold hold_;
  Release release_;
  AdjustableFade fade_;
  std::size_t attack_ticks_ = 0;
  std::size_t ticks_to_rest_ = 0;
};

}  // namespace loudness
