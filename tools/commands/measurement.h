// Measures one input.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tools/commands/measurer.h"
#include "tools/input/playback.h"

namespace loudness::tool {

struct Measurement : Measured {
  Source source;
  std::optional<std::string> truncation;  // the readings are of what is there
};

// Throws Failure or Interrupted.
Measurement measure(const std::string& input, const MeasureSettings& settings,
                    const Progress& progress);

}  // namespace loudness::tool
