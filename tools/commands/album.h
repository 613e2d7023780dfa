// Several inputs as one programme.
#pragma once

#include "core/analysis/gating_histogram.h"
#include "core/units.h"
#include "tools/commands/measurement.h"

namespace loudness::tool {

// The blocks of all tracks are pooled and gated together, which an average of loudnesses is not.
class Album {
 public:
  // The measurement has its steps.
  void add(const Measurement& track);
  [[nodiscard]] Summary summary(const Delivery& delivery) const;

 private:
  GatingHistogram momentary_blocks_;
  GatingHistogram shortterm_blocks_;
  std::vector<Summary> tracks_;
};

}  // namespace loudness::tool
