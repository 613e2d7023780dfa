// What a meter has found.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/units.h"

namespace loudness {

struct LoudnessReading {
  double momentary_lufs = kSilence;
  double shortterm_lufs = kSilence;
  double max_momentary_lufs = kSilence;
  double max_shortterm_lufs = kSilence;
  double integrated_lufs = kSilence;
  double relative_threshold_lufs = kSilence;
  double range_lu = 0;
  double range_low_lufs = kSilence;
  double range_high_lufs = kSilence;
  std::optional<double> window_lufs;
};

struct DialogueReading {
  double lufs = kSilence;
  double percent = 0;  // of the measured time
};

// The readings that are about all channels together. Taking them does not allocate.
struct Levels {
  LoudnessReading loudness;
  std::optional<DialogueReading> dialogue;  // if it is being measured
  std::optional<double> correlation;        // likewise
  std::optional<double> dialnorm;           // of AC-3: the value that it had for the longest
  double max_true_peak_dbtp = kSilence;
  double max_sample_peak_dbfs = kSilence;
  std::uint64_t measured_ns = 0;
  std::uint64_t invalid_samples = 0;

  // EBU Tech 3341 flags the range as unstable for the first minute.
  [[nodiscard]] bool range_is_stable() const noexcept { return measured_ns >= 60'000'000'000; }

  // The loudness-to-dialogue ratio of EBU R 128 s4, or 0 without dialogue.
  [[nodiscard]] double dialogue_ratio_lu() const noexcept {
    const double ratio = dialogue ? loudness.integrated_lufs - dialogue->lufs : 0;
    return std::isfinite(ratio) ? ratio : 0;
  }
};

// All that a report says about a stretch of audio. It owns its data, so it outlives the meter.
struct Readings : Levels {
  static constexpr std::uint64_t kNoTime = UINT64_MAX;

  std::uint64_t peak_time_ns = kNoTime;
  int peak_channel = -1;
  std::vector<double> channel_true_peaks_dbtp;
  std::vector<double> channel_sample_peaks_dbfs;
};

}  // namespace loudness
