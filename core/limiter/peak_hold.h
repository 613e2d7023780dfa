// Keeps the gain down from one crest of a waveform to the next.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <vector>

namespace loudness {

// A gain that recovers between the crests of a bass note distorts it, but a hold long enough for
// bass costs loudness on everything else. So each crest is held for as long as its own shape says
// that the next is away: a sine that takes w ticks to rise from the threshold to its crest, where
// it needs the gain g, has crests every pi w / acos(g) ticks.
class PeakHold {
 public:
  explicit PeakHold(std::size_t longest_ticks)
      : longest_(static_cast<float>(longest_ticks)), queue_(std::bit_ceil(longest_ticks + 3)) {}

  // The lowest gain that is still being held, this one included.
  float next(float gain) noexcept {
    ++now_;
    if (gain < 1) {
      ++ticks_over_;
      enqueue(gain, gain <= previous_ ? hold_ticks(gain) : 0);
    } else {
      ticks_over_ = 0;
    }
    previous_ = gain;
    while (front_ != back_ && at(front_).last_tick < now_) ++front_;
    return front_ == back_ ? 1 : at(front_).gain;
  }

  void reset() noexcept {
    front_ = back_;
    ticks_over_ = 0;
    previous_ = 1;
  }

 private:
  struct Held {
    float gain;
    std::uint64_t last_tick;
  };

  [[nodiscard]] std::uint64_t hold_ticks(float gain) const noexcept {
    constexpr float kSlack = 1.2F;
    const float angle = std::sqrt(2 * (1 - gain));  // a little under acos(gain)
    const float ticks =
        kSlack * std::numbers::pi_v<float> * static_cast<float>(ticks_over_) / angle;
    return static_cast<std::uint32_t>(std::min(ticks, longest_));
  }

  // Both the gains and the deadlines rise from front to back.
  void enqueue(float gain, std::uint64_t ticks) noexcept {
    std::uint64_t last_tick = now_ + ticks;
    if (front_ != back_ && at(back_ - 1).last_tick >= last_tick) {
      if (at(back_ - 1).gain <= gain) return;
      last_tick = at(back_ - 1).last_tick;
    }
    while (front_ != back_ && at(back_ - 1).gain >= gain) --back_;
    at(back_++) = {gain, last_tick};
  }

  Held& at(std::size_t index) noexcept { return queue_[index & (queue_.size() - 1)]; }

  float longest_;
  std::vector<Held> queue_;
  std::size_t front_ = 0;
  std::size_t back_ = 0;
  std::uint64_t now_ = 0;
  std::int64_t ticks_over_ = 0;
  float previous_ = 1;
};

}  // namespace loudness
