// Conversions between the units of ITU-R BS.1770.
//
//   amplitude  a sample value or a gain factor; full scale is 1
//   power      the channel-weighted mean square of K-weighted audio, the standard's z
//   LUFS       -0.691 + 10 log10(power)
#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>

namespace loudness {

// The level of silence, and of anything that has not been measured yet.
inline constexpr double kSilence = -std::numeric_limits<double>::infinity();

// Cancels the K filter's gain at 997 Hz.
inline constexpr double kLufsOffset = -0.691;

inline double db_to_amplitude(double db) noexcept { return std::pow(10.0, db / 20); }

inline double amplitude_to_db(double amplitude) noexcept {
  return amplitude > 0 ? 20 * std::log10(amplitude) : kSilence;
}

inline double lufs_to_power(double lufs) noexcept {
  return std::exp((lufs - kLufsOffset) * (std::numbers::ln10 / 10));
}

// The natural logarithm takes half the time of std::log10.
inline double power_ratio_to_db(double ratio) noexcept {
  return 10 * std::numbers::log10e * std::log(ratio);
}

// Under -200 LUFS there is only a filter's dying tail, which reads as silence.
inline double power_to_lufs(double power) noexcept {
  return power > 1e-20 ? kLufsOffset + power_ratio_to_db(power) : kSilence;
}

inline std::size_t ms_to_frames(double ms, int rate) noexcept {
  return static_cast<std::size_t>(std::llround(ms * rate / 1000));
}

constexpr std::size_t round_up(std::size_t value, std::size_t step) noexcept {
  return (value + step - 1) / step * step;
}

}  // namespace loudness
