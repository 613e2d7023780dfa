// Changes the tags of a file of any format that has them, or carries them over to another file.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "tools/tags/plan.h"

namespace loudness::tags {

enum class Format : std::uint8_t { Mp3, WavPack, Flac, Ogg, Mp4, Wav, Aiff };

// All of this throws Failure.

// Entries are removed wherever they are, and new fields go where the format's players look first.
Plan plan(const Contents& file, Format format, Changes changes);

struct Adoption {
  // Whether a frame of one file is the same frame of the other, as cue sheets and markers need.
  bool has_same_frames = true;
  // What a chunk of WAV or AIFF becomes, if that is not the same.
  std::function<std::string(const std::string& id, std::string data)> renewed{};
};

struct Adopted {
  std::vector<Edit> edits;
  std::vector<std::string> left_out{};  // by name, for a user
};

// Gives `to`, which a muxer has just written without tags, those of `from` byte for byte.
Adopted adopt(const Contents& from, const Contents& to, Format format, const Adoption& adoption);

// The names of the chunks and blocks beside the tags, which only the same format can hold.
std::vector<std::string> extras_of(const Contents& file, Format format);

}  // namespace loudness::tags
