// Finds AC-3 whose dialnorm is not its loudness, which a receiver plays too loud or too quiet.
#pragma once

#include <cmath>
#include <cstdint>
#include <utility>

#include "core/meter/recent_loudness.h"

namespace loudness::tool {

// Each block counts against the dialnorm that it came with, so an advert may have another than the
// programme, as ATSC A/85 allows.
class DialnormWatch {
 public:
  static constexpr double kBlockSeconds = 0.1;

  // The error is that of the window, and lasts for `seconds` before the alarm is raised.
  DialnormWatch(double window_seconds, double tolerance_lu, double seconds)
      : recent_(window_seconds), tolerance_lu_(tolerance_lu), seconds_(seconds) {}

  // `ratio_lu` is how far the full mix lies over what is judged. A dialnorm of 0 is none.
  void add_block(double momentary_lufs, int dialnorm, double ratio_lu) {
    // A corrected dialnorm need not wait for the window to forget the wrong one.
    if (std::exchange(dialnorm_, dialnorm) != dialnorm && is_active_) recent_.reset();
    recent_.add_block(dialnorm != 0 ? lufs_to_power(momentary_lufs - dialnorm + kPlayedAt) : 0);
    error_lu_ = recent_.lufs() - kPlayedAt - ratio_lu;
    const bool is_wrong =
        std::isfinite(error_lu_) && std::abs(error_lu_) > tolerance_lu_ * (is_active_ ? 0.8 : 1);
    contrary_seconds_ = is_wrong != is_active_ ? contrary_seconds_ + kBlockSeconds : 0;
    if (contrary_seconds_ < (is_active_ ? 1 : seconds_)) return;
    is_active_ = is_wrong;
    contrary_seconds_ = 0;
  }

  [[nodiscard]] bool is_active() const { return is_active_; }
  [[nodiscard]] double error_lu() const { return error_lu_; }

 private:
  static constexpr double kPlayedAt = -31;  // LKFS, where a decoder puts the dialnorm

  RecentLoudness recent_;
  double tolerance_lu_;
  double seconds_;
  int dialnorm_ = 0;
  double error_lu_ = 0;
  bool is_active_ = false;
  double contrary_seconds_ = 0;
};

}  // namespace loudness::tool
