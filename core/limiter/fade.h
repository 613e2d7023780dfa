// Turns a sudden fall of the gain into a smooth fade that is complete when the peak arrives.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "core/analysis/sliding_window.h"

namespace loudness {

// A sliding minimum, then two moving averages that together are as long as the attack. Each value
// that they average is at most the limit at the peak, so their result is too.
//
// The result is a knot, the gain between two ticks: those pushed `lookahead` and `lookahead - 1`
// calls ago. It is at most the limit of either.
class Fade {
 public:
  Fade(std::size_t lookahead, std::size_t attack)
      : wait_(lookahead + 1),
        lowest_(lookahead + 1, 1),
        first_(lookahead, 1),
        second_(lookahead, 1) {
    reset(attack, 1);
  }

  // `attack` is from 1 to the look-ahead.
  void reset(std::size_t attack, double gain) noexcept {
    attack_ = attack;
    wait_ticks_ = wait_.size() - 1 - attack;
    std::fill(wait_.begin(), wait_.end(), gain);
    next_ = 0;
    const std::size_t first = (attack + 1) / 2;
    const std::size_t second = attack + 1 - first;
    lowest_.reset(attack + 1, gain);
    first_.reset(first, gain);
    second_.reset(second, gain * static_cast<double>(first));
    scale_ = 1 / static_cast<double>(first * second);
  }

  double next(double limit) noexcept {
    if (wait_ticks_ > 0) {  // an attack shorter than the look-ahead starts later
      std::swap(limit, wait_[next_]);
      next_ = next_ + 1 == wait_ticks_ ? 0 : next_ + 1;
    }
    return second_.push(first_.push(lowest_.push(limit))) * scale_;
  }

  [[nodiscard]] std::size_t attack() const noexcept { return attack_; }
  // After this many ticks, the result no longer depends on what came before them.
  [[nodiscard]] std::size_t memory() const noexcept { return 2 * wait_.size(); }

 private:
  std::vector<double> wait_;
  std::size_t wait_ticks_ = 0;
  std::size_t next_ = 0;
  std::size_t attack_ = 0;
  SlidingMin lowest_;
  SlidingSum first_;
  SlidingSum second_;
  double scale_ = 1;
};

// A Fade whose attack may change while it runs. A second one warms up beside the first, and then
// takes over gradually. Both keep the limit, so any mix of the two does.
class AdjustableFade {
 public:
  explicit AdjustableFade(std::size_t lookahead)
      : current_(lookahead, lookahead), incoming_(lookahead, lookahead) {}

  void reset(std::size_t attack, double gain) noexcept {
    current_.reset(attack, gain);
    handover_ = 0;
  }

  double next(double limit, std::size_t attack) noexcept {
    const double gain = current_.next(limit);
    if (handover_ == 0 && attack == current_.attack()) [[likely]] {
      return gain;
    }
    if (handover_++ == 0) incoming_.reset(attack, limit);
    const double progress = static_cast<double>(handover_) / static_cast<double>(memory());
    const double mixed = gain + (incoming_.next(limit) - gain) * std::max(0.0, progress - 1);
    if (handover_ == 2 * memory()) {
      std::swap(current_, incoming_);
      handover_ = 0;
    }
    return mixed;
  }

  [[nodiscard]] std::size_t memory() const noexcept { return current_.memory(); }

 private:
  Fade current_;
  Fade incoming_;
  std::size_t handover_ = 0;  // ticks into a change of attack
};

}  // namespace loudness
