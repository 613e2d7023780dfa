// The loudness in the `bext` chunk of a broadcast WAV.
#pragma once

#include <string>

#include "core/report/readings.h"

namespace loudness::tool {

// The chunk's data with these levels, if it is of a version that has any.
std::string with_levels(std::string bext, const Levels& levels);

}  // namespace loudness::tool
