// Everything that EBU Mode derives from the powers of hops. It knows nothing of rates or channels,
// so a measurement outlives a change of format.
#pragma once

#include <optional>

#include "core/analysis/gating_histogram.h"
#include "core/analysis/hop_window.h"
#include "core/meter/recent_loudness.h"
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

class ProgrammeLoudness {
 public:
  // 0 for no window. Allocates, and empties the window, if the length changes.
  void set_window(double seconds);

  // A hop that is not `counted` moves only the momentary and short-term loudness. For the rest, the
  // counted hops join up as if the others had been cut out.
  void push(double hop_power, bool counted) noexcept;

  [[nodiscard]] LoudnessReading reading() const noexcept;

  void reset() noexcept;

 private:
  HopWindow momentary_{kMomentaryHops};
  HopWindow shortterm_{kShortTermHops};
  HopWindow counted_momentary_{kMomentaryHops};
  HopWindow counted_shortterm_{kShortTermHops};
  double max_momentary_ = 0;
  double max_shortterm_ = 0;
  GatingHistogram momentary_blocks_;
  GatingHistogram shortterm_blocks_;
  std::optional<RecentLoudness> window_;
};

}  // namespace loudness
