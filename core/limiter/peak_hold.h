// Keeps the gain down from one crest of a waveform to the next.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <utility>
#include <vector>

namespace loudness {

// A gain that recovers between the crests of a bass note distorts it, but a hold long enough for
// bass costs loudness on everything else. So each crest is held for as long as its own shape says
// that the next is away: a sine that takes w ticks to rise from the threshold to its crest, where
// it needs the gain g, has crests every pi w / acos(g) ticks. Nor is it held for longer than it
// came after the one before, or at all if it stands alone.
class PeakHold {
 public:
  explicit PeakHold(std::size_t longest_ticks)
      : longest_(static_cast<float>(longest_ticks)), queue_(std::bit_ceil(longest_ticks + 3)) {}

  // The lowest gain that is still being held, this one included.
  // No crest is held for more than `share` of the longest time.
  float next(float gain, float share) noexcept {
    ++now_;
    if (gain < 1) {
      follow_crest(gain);
      enqueue(gain, gain <= previous_ ? hold_ticks(gain, share) : 0);
    } else if (ticks_over_ > 0) {
      if (ended_abruptly()) front_ = back_;
      ticks_over_ = 0;
    }
    previous_ = gain;
    while (front_ != back_ && at(front_).last_tick < now_) ++front_;
    return front_ == back_ ? 1 : at(front_).gain;
  }

  // While it is, gains of 1 only make its time pass.
  [[nodiscard]] bool is_idle() const noexcept { return front_ == back_ && ticks_over_ == 0; }
  void skip(std::size_t ticks) noexcept { now_ += ticks; }

  void reset() noexcept {
    front_ = back_;
    ticks_over_ = 0;
    crest_ = now_ - queue_.size();  // too long ago to count
    previous_ = 1;
  }

 private:
  struct Held {
    float gain;
    std::uint64_t last_tick;
  };

  void follow_crest(float gain) noexcept {
    if (ticks_over_++ == 0) {
      spacing_ = static_cast<float>(now_ - std::exchange(crest_, now_));
      deepest_ = 1;
    }
    deepest_ = std::min(deepest_, gain);
    if (2 * deepest_ >= gain * (1 + deepest_)) last_high_ = now_;  // 1 / gain is past half way
  }

  // A sine spends a sixth of its time over the threshold on the lower half of its way down. What
  // falls much faster was a burst of shorter waves, and no crest is to come.
  [[nodiscard]] bool ended_abruptly() const noexcept {
    return static_cast<std::int64_t>(now_ - last_high_) <=
           std::min<std::int64_t>(ticks_over_ / 12, 3);
  }

  [[nodiscard]] std::uint64_t hold_ticks(float gain, float share) const noexcept {
    constexpr float kSlack = 1.1F;
    const auto over = static_cast<float>(ticks_over_);
    const float angle = std::sqrt(2 * (1 - gain));  // a little under acos(gain)
    const float by_shape = std::numbers::pi_v<float> * over / angle;
    const float by_spacing = std::max(over, spacing_ <= longest_ ? spacing_ + 1 : 0);
    const float ticks = kSlack * std::min(by_shape, by_spacing);
    return static_cast<std::uint32_t>(std::min(ticks, longest_ * share));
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
  std::uint64_t crest_ = 0;  // when the latest began
  float spacing_ = 0;        // from the one before it
  float deepest_ = 1;
  std::uint64_t last_high_ = 0;
  std::int64_t ticks_over_ = 0;
  float previous_ = 1;
};

}  // namespace loudness
