// How alike two channels have been over the last second.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>

#include "core/analysis/hop_window.h"
#include "core/audio/channel_weights.h"
#include "core/audio/planes.h"

namespace loudness {

// Several sums side by side, which a compiler can turn into vectors. They are in double precision
// because the product of two very quiet floats would be a denormal, which is slow.
inline double dot(const float* a, const float* b, std::size_t count) noexcept {
  std::array<double, 8> sums{};
  for (; count >= sums.size(); count -= sums.size()) {
    for (double& sum : sums) sum += double{*a++} * *b++;
  }
  for (std::size_t i = 0; i < count; ++i) sums[i] += double{a[i]} * b[i];
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

// It is 1 for the same signal in both, -1 if one is inverted, and 0 if they are unrelated or either
// is silent.
class Correlation {
 public:
  explicit Correlation(ChannelPair pair) : pair_(pair) {}

  [[nodiscard]] ChannelPair pair() const noexcept { return pair_; }

  void add_hop(Rows samples, std::size_t frames) noexcept {
    const float* left = samples[pair_.left];
    const float* right = samples[pair_.right];
    left_.push(dot(left, left, frames));
    right_.push(dot(right, right, frames));
    both_.push(dot(left, right, frames));
  }

  [[nodiscard]] double value() const noexcept {
    const double scale = std::sqrt(left_.power_so_far() * right_.power_so_far());
    return scale > 0 ? std::clamp(both_.power_so_far() / scale, -1.0, 1.0) : 0;
  }

 private:
  ChannelPair pair_;
  HopWindow left_{kHopsPerSecond};
  HopWindow right_{kHopsPerSecond};
  HopWindow both_{kHopsPerSecond};
};

}  // namespace loudness
