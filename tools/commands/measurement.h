// Measures one input with ebur128meter.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/report/profiles.h"
#include "tools/input/playback.h"
#include "tools/report/summary.h"

namespace loudness::tool {

// The readings at the end of 100 ms of audio. The momentary ones are the gating blocks.
struct Step {
  static constexpr GstClockTime kDuration = 100 * GST_MSECOND;

  double momentary_lufs;
  double shortterm_lufs;
  double true_peak_dbtp;
  bool is_whole;  // the last may be shorter
};

struct Measurement {
  Summary summary;
  Source source;
  std::vector<Step> steps;
  double exact_true_peak_dbtp;            // the higher of the 4x and the 16x reading
  std::optional<std::string> truncation;  // the readings are of what is there
};

struct Extras {
  bool steps = false;
  bool exact_peak = false;
};

// Throws Failure or Interrupted.
Measurement measure(const std::string& input, const DeliveryChoice& delivery, Extras extras,
                    const Progress& progress);

}  // namespace loudness::tool
