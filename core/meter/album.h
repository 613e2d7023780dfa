// Several measurements as one programme.
#pragma once

#include <algorithm>

#include "core/meter/programme_loudness.h"
#include "core/report/readings.h"

namespace loudness {

// The blocks of all tracks are pooled and gated together, which an average of loudnesses is not.
class Album {
 public:
  void add(const Levels& track, const GatingBlocks& blocks) noexcept {
    const auto raise = [](double& level, double to) { level = std::max(level, to); };
    blocks_ += blocks;
    raise(sum_.loudness.max_momentary_lufs, track.loudness.max_momentary_lufs);
    raise(sum_.loudness.max_shortterm_lufs, track.loudness.max_shortterm_lufs);
    raise(sum_.max_true_peak_dbtp, track.max_true_peak_dbtp);
    raise(sum_.max_sample_peak_dbfs, track.max_sample_peak_dbfs);
    sum_.measured_ns += track.measured_ns;
    sum_.invalid_samples += track.invalid_samples;
    if (!track.dialogue) return;
    sum_.dialogue.emplace();
    const double spoken_ns = static_cast<double>(track.measured_ns) * track.dialogue->percent / 100;
    dialogue_ns_ += spoken_ns;
    dialogue_energy_ += spoken_ns * lufs_to_power(track.dialogue->lufs);
  }

  [[nodiscard]] Readings readings() const {
    Readings all = sum_;
    blocks_.fill_in(all.loudness);
    if (dialogue_ns_ > 0) {
      all.dialogue = {power_to_lufs(dialogue_energy_ / dialogue_ns_),
                      100 * dialogue_ns_ / static_cast<double>(all.measured_ns)};
    }
    return all;
  }

 private:
  GatingBlocks blocks_;
  Readings sum_;
  double dialogue_ns_ = 0;
  double dialogue_energy_ = 0;
};

}  // namespace loudness
