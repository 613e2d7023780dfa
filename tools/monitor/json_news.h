// News for a program: one JSON object on a line.
#pragma once

#include "core/report/profiles.h"
#include "tools/monitor/station.h"

namespace loudness::tool {

// The station has taken the news already.
void print_json(const Station& station, const News& news, const Delivery& delivery);

}  // namespace loudness::tool
