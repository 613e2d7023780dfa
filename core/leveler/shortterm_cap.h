// Keeps the output's short-term loudness under a limit.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>

#include "core/analysis/hop_window.h"
#include "core/analysis/sliding_sum.h"
#include "core/report/profiles.h"
#include "core/units.h"

namespace loudness {

// The last 3 s have a budget of power. For each of three horizons, the gain is held down so that
// the budget would last if the audio went on as it is. The long horizon makes the cut gentle, and
// the short one makes it sure.
class ShortTermCap {
 public:
  // It aims this far under the limit, which leaves room for the hop in which a jump arrives.
  static constexpr double kMarginLu = 0.5;

  // Takes the input power of the hop that has just been played, and the highest of those to come.
  void advance(double power, double coming_power, double gain_db, double limit_lufs) noexcept {
    if (limit_lufs == kNoLimit && cut_db_ == 0) return;
    const double budget = lufs_to_power(std::min(limit_lufs, kIdleLufs) - kMarginLu);
    // A quiet past earns only so much credit, or a loud start could spend it all and leave a hole.
    const double spent =
        std::max(power * db_to_amplitude(2 * played_gain_db_), kLeastShare * budget);
    double allowed = HUGE_VAL;  // as a ratio of powers
    for (Horizon& horizon : horizons_) {
      const auto hops = static_cast<double>(horizon.hops);
      horizon.input_power += (power + kLeastPower - horizon.input_power) / std::max(hops / 2, 1.0);
      const double left =
          std::max(kShortTermHops * budget - horizon.past.push(spent), kLastShare * hops * budget);
      const double expected = horizon.hops == kShortestHops
                                  ? std::max(horizon.input_power, coming_power)
                                  : horizon.input_power;
      allowed = std::min(allowed, left / (hops * expected));
    }
    const double needed = std::max(gain_db - power_ratio_to_db(allowed), 0.0);
    const double before =
        std::exchange(gain_db_, gain_db - (cut_db_ = std::max(needed, cut_db_ - kReleaseDbPerHop)));
    played_gain_db_ = std::max(before, gain_db_);
  }

  [[nodiscard]] double cut_db() const noexcept { return cut_db_; }

 private:
  struct Horizon {
    explicit Horizon(std::size_t length) : hops(length), past(kShortTermHops - length, 0) {}

    std::size_t hops;
    SlidingSum past;  // of the hops that will still be in the window then
    double input_power = 0;
  };
  static constexpr std::size_t kShortestHops = 2;
  static constexpr double kLeastShare = 0.4;
  static constexpr double kLastShare = 0.1;  // what is let through even with nothing left
  static constexpr double kLeastPower = 1e-12;
  static constexpr double kIdleLufs = 20;
  static constexpr double kReleaseDbPerHop = 0.06;

  std::array<Horizon, 3> horizons_{Horizon(kShortestHops), Horizon(15), Horizon(80)};
  double cut_db_ = 0;
  double gain_db_ = 0;         // with the cut
  double played_gain_db_ = 0;  // the most that the next hop gets while the gain glides
};

}  // namespace loudness
