// News for a program: one JSON object on a line.
#pragma once

#include <string>

#include "tools/monitor/station.h"

namespace loudness::tool {

// The station has taken the news already. It is empty for news that has no line.
std::string json_for(const Station& station, const News& news);

}  // namespace loudness::tool
