// Reads the tags and chunks of a file more fully than libavformat does.
#pragma once

#include <string>
#include <string_view>

#include "tools/input/bytes.h"
#include "tools/input/source.h"

namespace loudness::tool {

// Whether a tag, named in upper case, is a gain or a peak or describes the old encoding.
bool is_stale_tag(std::string_view name);

// The extension by which TagLib knows a format of libavformat's, or else nothing.
std::string taglib_extension(const std::string& container, AVCodecID codec);

// Completes the metadata of a seekable input, and leaves out what a change of gain makes wrong.
void complete_metadata(const Bytes& bytes, Source& source);

}  // namespace loudness::tool
