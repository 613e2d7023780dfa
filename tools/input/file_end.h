// What a container's own bytes say about its length. A demuxer just stops where the file does.
#pragma once

#include <cstdint>
#include <string_view>

#include "tools/input/bytes.h"

namespace loudness::tool {

enum class Ending : std::uint8_t { Unknown, Whole, Cut };

// The size of the bytes must be known.
Ending ending_of(const Bytes& bytes);

// Whether it is a WAV whose header cannot give the length of its audio: one that was written to a
// pipe, or that grew past 4 GiB.
bool is_open_ended_wav(const Bytes& bytes);

std::uint64_t little_endian(std::string_view bytes);

}  // namespace loudness::tool
