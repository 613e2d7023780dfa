// The time of a frame that has passed only just now.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "core/report/readings.h"

namespace loudness {

// A peak is found up to a hop after its frame came in, by when the stream may have jumped. So this
// keeps the latest timing, and the last one before the latest jump.
class FrameTimes {
 public:
  struct Anchor {
    std::int64_t frame = 0;
    std::uint64_t ns = 0;  // or Readings::kNoTime
    int rate = 1;
    double pace = 1;  // of the time, against that of the audio

    [[nodiscard]] std::uint64_t time_of(std::int64_t other) const noexcept {
      if (ns == Readings::kNoTime) return ns;
      const auto [seconds, frames] = std::lldiv(other - frame, rate);
      std::int64_t later =
          seconds * kSecond + std::llround(1e9 * static_cast<double>(frames) / rate);
      if (pace != 1) later = std::llround(static_cast<double>(later) * pace);
      const auto distance = static_cast<std::uint64_t>(std::abs(later));
      return later < 0 ? ns - std::min(ns, distance) : ns + distance;
    }
  };

  // Whether audio that starts here follows on from the audio before.
  [[nodiscard]] bool continues(const Anchor& next) const noexcept {
    const std::uint64_t expected = latest_.time_of(next.frame);
    const std::uint64_t error = std::max(expected, next.ns) - std::min(expected, next.ns);
    return next.rate == latest_.rate && next.pace == latest_.pace &&
           error < static_cast<std::uint64_t>(kSecond / next.rate / 2);
  }

  void add(const Anchor& next) noexcept {
    if (!continues(next)) {
      if (next.frame != jump_frame_) before_jump_ = latest_;
      jump_frame_ = next.frame;
    }
    latest_ = next;
  }

  [[nodiscard]] const Anchor& latest() const noexcept { return latest_; }
  [[nodiscard]] std::uint64_t time_of(std::int64_t frame) const noexcept {
    return (frame < jump_frame_ ? before_jump_ : latest_).time_of(frame);
  }

 private:
  static constexpr std::int64_t kSecond = 1'000'000'000;

  Anchor latest_;
  Anchor before_jump_;
  std::int64_t jump_frame_ = 0;
};

}  // namespace loudness
