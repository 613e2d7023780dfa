// What the scope shows: the meter's readings, their history, and peak bars that fall.
#pragma once

#include <cstdint>
#include <deque>
#include <vector>

#include "core/meter/meter.h"

namespace loudness::gst::scope {

class Readings {
 public:
  static constexpr double kPointSeconds = 0.1;

  struct Point {
    float momentary_lufs;
    float shortterm_lufs;
  };

  struct Channel {
    double bar_dbtp = kSilence;
    double highest_dbtp = kSilence;
    double over_seconds = 0;  // for how much longer its lamp is lit
  };

  // Takes a reading that comes `seconds` of audio after the one before.
  void update(const MeterReading& reading, double seconds, double ceiling_dbtp);
  // Adds the latest reading to the history, once every kPointSeconds.
  void add_point(double history_seconds);

  [[nodiscard]] const LoudnessReading& loudness() const { return loudness_; }
  [[nodiscard]] double max_true_peak_dbtp() const { return max_true_peak_dbtp_; }
  [[nodiscard]] std::uint64_t measured_seconds() const { return measured_seconds_; }
  [[nodiscard]] bool range_is_stable() const { return range_is_stable_; }
  [[nodiscard]] const std::vector<Channel>& channels() const { return channels_; }
  [[nodiscard]] const std::deque<Point>& history() const { return history_; }
  // With those that have left the history.
  [[nodiscard]] std::uint64_t points() const { return points_; }

 private:
  LoudnessReading loudness_;
  double max_true_peak_dbtp_ = kSilence;
  std::uint64_t measured_seconds_ = 0;
  bool range_is_stable_ = false;
  std::vector<Channel> channels_;
  std::deque<Point> history_;
  std::uint64_t points_ = 0;
};

}  // namespace loudness::gst::scope
