// Tells whether the audio is one steady sine.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "core/audio/planes.h"
#include "core/meter/correlation.h"

namespace loudness {

// For a sine, and at any lag L, x[n - L] + x[n + L] is x[n] times 2 cos(w L). A note with overtones
// fits that at a few lags at most, so three take turns. A note that decays, has a vibrato or is
// followed by another changes the level or the factors.
class ToneFinder {
 public:
  enum class Sound : std::uint8_t { SameSine, OtherSine, NoSine };

  Sound hear(Rows samples, std::size_t frames, std::span<const double> powers) noexcept {
    const auto loudest =
        static_cast<std::size_t>(std::ranges::max_element(powers) - powers.begin());
    if (channel_ >= powers.size() || powers[loudest] > 2 * powers[channel_]) channel_ = loudest;
    turn_ = (turn_ + 1) % kTurns;
    // Hops differ by a frame at some rates, and the lags must not.
    if (frames + 1 < hop_frames_ || frames > hop_frames_ + 1) hop_frames_ = frames;
    const std::size_t lag = std::max<std::size_t>(hop_frames_ * kPercentOfHop[turn_] / 100, 1);

    const std::size_t count = frames - 2 * lag;
    const float* before = samples[channel_];
    const float* middle = before + lag;
    const float* after = middle + lag;
    const double energy = dot(middle, middle, count);
    if (energy == 0) return Sound::NoSine;
    const double factor = (dot(before, middle, count) + dot(after, middle, count)) / energy;
    const double misfit = dot(before, before, count) + dot(after, after, count) +
                          2 * dot(before, after, count) - factor * factor * energy;

    if (misfit >= kMostImpurity * (2 + factor * factor) * energy) return Sound::NoSine;
    const bool is_same = std::abs(factor - sine_[turn_].factor) < kSameFactor &&
                         powers[channel_] < sine_[turn_].power * kSamePower &&
                         sine_[turn_].power < powers[channel_] * kSamePower;
    if (is_same) return Sound::SameSine;
    sine_[turn_] = {factor, powers[channel_]};
    return Sound::OtherSine;
  }

 private:
  static constexpr std::size_t kTurns = 3;
  static constexpr std::array<std::size_t, kTurns> kPercentOfHop{29, 17, 7};
  static constexpr double kMostImpurity = 1e-3;  // -30 dB, which a coded tone is far under
  static constexpr double kSameFactor = 0.04;
  static constexpr double kSamePower = 1.4;  // A hop of 60 Hz varies by nearly as much.

  struct Sine {
    double factor = 0;
    double power = 0;
  };

  std::array<Sine, kTurns> sine_{};
  std::size_t channel_ = 0;
  std::size_t turn_ = 0;
  std::size_t hop_frames_ = 0;
};

}  // namespace loudness
