// Whether a file was cut short, going by its container.
#pragma once

#include <string>

namespace loudness::tool {

// Demuxers play what is there of a WAV, AIFF, Ogg, MP3 or MP4 file and say nothing. False for other
// formats, and for what is not a local file.
bool lacks_its_end(const std::string& uri);

}  // namespace loudness::tool
