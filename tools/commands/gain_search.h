// Finds the gain and the ceiling at which the written file, decoded, meets its specification.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/report/profiles.h"

namespace loudness::tool {

// Limiting takes loudness away, and a lossy encoder adds peaks. Neither can be foreseen, so each
// attempt corrects the one before by what was measured.
class GainSearch {
 public:
  static constexpr double kToleranceLu = 0.1;

  struct Attempt {
    double gain_db;
    double ceiling_dbtp;
  };

  GainSearch(const Delivery& delivery, double input_lufs)
      : delivery_(delivery),
        next_{std::clamp(delivery.target_lufs - input_lufs, -kMostGainDb, kMostGainDb),
              std::max(delivery.ceiling_dbtp - delivery.codec_margin_db, kLowestCeilingDbtp)},
        most_gain_db_(std::min(next_.gain_db + kMostMakeUpDb, kMostGainDb)) {}

  [[nodiscard]] Attempt next() const { return next_; }

  // Takes the result of next(). Returns false if another attempt would do no better.
  bool correct(double lufs, double true_peak_dbtp) {
    const Attempt last = next_;
    const double shortfall = delivery_.target_lufs - lufs;
    const double over = true_peak_dbtp - delivery_.ceiling_dbtp;
    // The first attempts aim closer, so that the reading rounds to the target.
    const double tolerance = ++attempts_ < 4 ? kToleranceLu / 2 : kToleranceLu;
    if (!std::isfinite(lufs) || (over <= 0 && std::abs(shortfall) < tolerance)) return false;

    if (attempts_ > 1 && std::abs(last.gain_db - previous_.gain_db) > 0.1) {
      const double measured = (lufs - previous_.lufs) / (last.gain_db - previous_.gain_db);
      lu_per_db_ = std::clamp(measured, previous_.lowered_ceiling ? lu_per_db_ : 0.1, 1.0);
    }
    previous_ = {last.gain_db, lufs, over > 0};
    next_.gain_db = std::clamp(last.gain_db + shortfall / lu_per_db_, -kMostGainDb, most_gain_db_);
    // An encoder's peaks differ by chance from one attempt to the next, so each adds more room.
    if (over > 0) {
      next_.ceiling_dbtp =
          std::max(last.ceiling_dbtp - over - 0.05 * attempts_, kLowestCeilingDbtp);
    }
    return attempts_ < kMostAttempts &&
           (next_.gain_db != last.gain_db || next_.ceiling_dbtp != last.ceiling_dbtp);
  }

 private:
  // The limiter's ranges.
  static constexpr double kMostGainDb = 60;
  static constexpr double kLowestCeilingDbtp = -60;
  // Beyond this, more gain only crushes the audio.
  static constexpr double kMostMakeUpDb = 12;
  static constexpr int kMostAttempts = 12;

  struct Result {
    double gain_db;
    double lufs;
    bool lowered_ceiling;  // after it, which makes the next look less steep than it is
  };

  Delivery delivery_;
  Attempt next_;
  double most_gain_db_;
  double lu_per_db_ = 1;
  Result previous_{};
  int attempts_ = 0;
};

}  // namespace loudness::tool
