// Gives a written file the input's tags, pictures, chapters and chunks.
#pragma once

#include <string>
#include <vector>

#include "core/report/readings.h"
#include "tools/descriptor.h"
#include "tools/output/encoding.h"

namespace loudness::tool {

// `levels` are the file's own. Returns the names of what it cannot hold, or throws Failure.
std::vector<std::string> write_metadata(const Descriptor& file, const Encoding& encoding,
                                        const Source& source, const Levels& levels);

// The names of what a file lacks whose muxer was given the metadata.
std::vector<std::string> missing_metadata(const Metadata& given, const Metadata& written);

}  // namespace loudness::tool
