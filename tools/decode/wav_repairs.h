// Hides from libavformat what it would refuse in the chunks of a WAV that players play.
#pragma once

#include <vector>

#include "tools/fetch/bytes.h"

namespace loudness::tool {

// None of them changes a length. There are none for another format.
std::vector<tags::Edit> wav_repairs(const Bytes& bytes);

}  // namespace loudness::tool
