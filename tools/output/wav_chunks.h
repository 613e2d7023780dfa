// Adds chunks such as `bext` and `iXML` to a WAV or RF64 file.
#pragma once

#include <span>

#include "core/report/readings.h"
#include "tools/descriptor.h"
#include "tools/input/source.h"

namespace loudness::tool {

// The loudness values in a `bext` chunk are replaced by `levels`. Throws Failure.
void append_wav_chunks(const Descriptor& file, std::span<const Metadata::Chunk> chunks,
                       const Levels& levels);

}  // namespace loudness::tool
