// Decodes the first audio stream of some bytes with libavcodec.
#pragma once

#include <string>

#include "tools/input/bytes.h"
#include "tools/input/source.h"

namespace loudness::tool {

// Throws Failure, which may be Unsupported, or Interrupted.
Source decode(Bytes& bytes, const std::string& name, const ReadSettings& settings, AudioSink& sink,
              const Progress& progress);

}  // namespace loudness::tool
