// Reads the tags and chunks of a file more fully than libavformat does.
#pragma once

#include "tools/input/bytes.h"
#include "tools/input/source.h"

namespace loudness::tool {

// Completes the metadata of a seekable input, and leaves out what a change of gain makes wrong.
void complete_metadata(const Bytes& bytes, Source& source);

}  // namespace loudness::tool
