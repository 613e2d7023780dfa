// Measures one input.
#pragma once

#include "tools/commands/measurer.h"
#include "tools/input/input.h"

namespace loudness::tool {

struct Measurement : Measured {
  Source source;
};

// Throws Failure or Interrupted.
inline Measurement measure(Input& input, const ReadSettings& reading,
                           const MeasureSettings& measuring, const Progress& progress) {
  Measurer measurer(measuring);
  Source source = input.read(reading, measurer, progress);
  if (measuring.dialogue && source.frames > 0 &&
      source.shape.rate < speech::Detector::kLowestRate) {
    source.warnings.emplace_back("dialogue can only be detected at 8000 Hz or more");
  }
  Measurement measurement{measurer.finish(), std::move(source)};
  if (measurement.readings.invalid_samples > 0) {
    measurement.source.warnings.emplace_back(
        "it has samples that are NaN, infinite or above 1e6; they count as zero");
  }
  return measurement;
}

}  // namespace loudness::tool
