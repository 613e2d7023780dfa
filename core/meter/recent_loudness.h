// Gated loudness over the last so many seconds.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "core/analysis/gating_histogram.h"
#include "core/units.h"

namespace loudness {

class RecentLoudness {
 public:
  // Holds the 400 ms blocks that lie wholly inside the window, and at least one.
  explicit RecentLoudness(double seconds)
      : seconds_(seconds),
        blocks_(static_cast<std::size_t>(std::max(1.0, std::round(seconds * 10) - 3))) {}

  void add_block(double power) noexcept {
    histogram_.remove(blocks_[oldest_]);
    // As floats they take half the room, and their sums in double precision are exact.
    blocks_[oldest_] = static_cast<float>(power);
    histogram_.add(blocks_[oldest_]);
    oldest_ = (oldest_ + 1) % blocks_.size();
  }

  [[nodiscard]] double lufs() const noexcept {
    const auto gated = histogram_.gated_loudness();
    return gated ? gated->lufs : kSilence;
  }

  [[nodiscard]] double seconds() const noexcept { return seconds_; }

  void reset() noexcept {
    std::fill(blocks_.begin(), blocks_.end(), 0.0F);
    histogram_.clear();
  }

 private:
  double seconds_;
  std::vector<float> blocks_;
  std::size_t oldest_ = 0;
  GatingHistogram histogram_;
};

}  // namespace loudness
