// Takes a setting to a new value in a straight line, so that changing it makes no click.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace loudness {

// `Scale` says what is straight: Linear for a share, Logarithmic for a gain.
template <typename Scale>
class Glide {
 public:
  Glide(double value, std::size_t ticks) noexcept : value_(value), target_(value), ticks_(ticks) {}

  void aim_at(double target) noexcept {
    if (target == target_) return;
    target_ = target;
    step_ = Scale::step(value_, target, static_cast<double>(ticks_));
    remaining_ = ticks_;
    swing_ = {};
  }

  // Goes to the target in the given number of ticks, on a curve that starts and ends level.
  void swing_to(double target, std::size_t ticks) noexcept {
    swing_ = {value_, ticks};
    target_ = target;
    remaining_ = ticks;
  }

  void arrive() noexcept {
    value_ = target_;
    remaining_ = 0;
  }

  // Writes the values at the ends of the next ticks.
  void run(float* knots, std::size_t ticks) noexcept {
    std::size_t t = 0;
    if (swing_.ticks == 0 && remaining_ > 1) {
      const std::size_t steps = std::min(ticks, remaining_ - 1);
      for (; t < steps; ++t) knots[t] = static_cast<float>(value_ = Scale::advance(value_, step_));
      remaining_ -= steps;
    }
    for (; t < ticks && remaining_ > 0; ++t) {
      value_ = --remaining_ > 0 ? next() : target_;
      knots[t] = value();
    }
    std::fill(knots + t, knots + ticks, value());
  }

  [[nodiscard]] float value() const noexcept { return static_cast<float>(value_); }
  [[nodiscard]] bool rests_at(double value) const noexcept {
    return remaining_ == 0 && value_ == value;
  }

 private:
  struct Swing {
    double start = 0;
    std::size_t ticks = 0;
  };

  [[nodiscard]] double next() const noexcept {
    if (swing_.ticks == 0) return Scale::advance(value_, step_);
    const double left = static_cast<double>(remaining_) / static_cast<double>(swing_.ticks);
    return std::lerp(target_, swing_.start, left * left * (3 - 2 * left));
  }

  Swing swing_;
  double value_;
  double target_;
  double step_ = 0;
  std::size_t ticks_;
  std::size_t remaining_ = 0;
};

struct Linear {
  static double step(double from, double to, double ticks) noexcept { return (to - from) / ticks; }
  static double advance(double value, double step) noexcept { return value + step; }
};

struct Logarithmic {
  static double step(double from, double to, double ticks) noexcept {
    return std::pow(to / from, 1 / ticks);
  }
  static double advance(double value, double step) noexcept { return value * step; }
};

}  // namespace loudness
