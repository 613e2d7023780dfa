// What a Matroska file has that libavformat may not carry from one file to another.
#pragma once

#include <set>
#include <string>

#include "tools/tags/contents.h"

namespace loudness::tags {

// Their names, for a user. There are none in a file of another format.
std::set<std::string> matroska_features(const Contents& file);

}  // namespace loudness::tags
