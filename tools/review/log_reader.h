// Reads as-run logs of either version, also after a spreadsheet has saved them again.
#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "tools/review/history.h"

namespace loudness::tool {

// By name and URI.
using Histories = std::map<std::pair<std::string, std::string>, History>;

// Returns its warnings. Throws Failure, which names the line.
std::vector<std::string> read_log(const std::string& path, const Span& period,
                                  Histories& histories);

}  // namespace loudness::tool
