// From an INPUT on the command line to what GStreamer opens.
#pragma once

#include <string>

namespace loudness::tool {

// `input` is a path or a URI. Throws Failure if it names a local file with nothing to read.
std::string uri_of(const std::string& input);

}  // namespace loudness::tool
