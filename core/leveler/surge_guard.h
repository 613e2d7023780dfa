// Notices within a few hops that the audio has become far louder than its item.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

namespace loudness {

// ItemFinder needs some tenths of a second to believe in a louder item. Until then a surge is cut
// on suspicion, and the cut is given back if the surge does not last.
class SurgeGuard {
 public:
  // A surge has to fill two runs of this many hops, which a click does not.
  static constexpr std::size_t kRunHops = 3;

  // `threshold` is a power. The surge ends once the audio has stayed well under it for `hold_hops`.
  void add(double power, double threshold, double hold_hops) noexcept {
    std::shift_right(powers_.begin(), powers_.end(), 1);
    powers_[0] = power;
    const double latest = (powers_[0] + powers_[1] + powers_[2]) / kRunHops;
    const double lasting = std::min(latest, (powers_[3] + powers_[4] + powers_[5]) / kRunHops);
    if (!is_active()) {
      if (lasting <= threshold) return;
      hops_ = 2 * kRunHops;
      power_ = lasting;
    } else {
      ++hops_;
      if (lasting > threshold * kLastingShare) {
        power_ += (lasting - power_) / static_cast<double>(std::min(hops_, kMemoryHops));
      }
    }
    calm_hops_ = lasting > threshold * kLastingShare ? 0 : calm_hops_ + 1;
    if (static_cast<double>(calm_hops_) > hold_hops) end();
  }

  void end() noexcept { hops_ = 0; }

  [[nodiscard]] bool is_active() const noexcept { return hops_ > 0; }
  [[nodiscard]] double power() const noexcept { return power_; }
  // The hops since it began, and how many of the last of them have been calm.
  [[nodiscard]] std::uint64_t hops() const noexcept { return hops_; }
  [[nodiscard]] std::uint64_t calm_hops() const noexcept { return calm_hops_; }

 private:
  static constexpr double kLastingShare = 0.6;
  static constexpr std::uint64_t kMemoryHops = 100;

  std::array<double, 2 * kRunHops> powers_{};  // the latest first
  double power_ = 0;
  std::uint64_t hops_ = 0;
  std::uint64_t calm_hops_ = 0;
};

}  // namespace loudness
