// The rectangular windows of EBU Tech 3341, over the powers of hops.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "core/analysis/hop_clock.h"
#include "core/analysis/sliding_sum.h"

namespace loudness {

inline constexpr std::size_t kMomentaryHops = 4 * kHopsPerSecond / 10;
inline constexpr std::size_t kShortTermHops = 3 * kHopsPerSecond;
// Gating blocks, and the short-term values behind the loudness range, are taken every 100 ms.
inline constexpr std::size_t kHopsPerBlock = kHopsPerSecond / 10;
inline constexpr double kBlockSeconds = 0.1;

class HopWindow {
 public:
  explicit HopWindow(std::size_t hops) : hops_(hops), sum_(hops, 0) {}

  void push(double power) noexcept {
    total_ = sum_.push(power);
    ++pushed_;
  }

  // The mean, or 0 until the window has filled.
  [[nodiscard]] double power() const noexcept {
    return pushed_ < hops_ ? 0 : total_ / static_cast<double>(hops_);
  }

  // The mean of the hops that it has.
  [[nodiscard]] double power_so_far() const noexcept {
    return pushed_ == 0 ? 0 : total_ / static_cast<double>(std::min<std::uint64_t>(pushed_, hops_));
  }

  // Whether a block ends with the last hop.
  [[nodiscard]] bool at_block() const noexcept {
    return pushed_ >= hops_ && pushed_ % kHopsPerBlock == 0;
  }

  void reset() noexcept {
    sum_.reset(hops_, 0);
    pushed_ = 0;
  }

 private:
  std::size_t hops_;
  SlidingSum sum_;
  double total_ = 0;
  std::uint64_t pushed_ = 0;
};

}  // namespace loudness
