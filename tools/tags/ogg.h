// The comments in an Ogg file of Vorbis, Opus, Speex or FLAC.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "tools/tags/contents.h"

namespace loudness::tags {

// Gives each stream's comments to `change`, in a chained file too, and returns the edits that put
// its results in their place. Throws Failure.
std::vector<Edit> change_ogg_comments(const Contents& file, std::uint64_t begin, std::uint64_t end,
                                      const std::function<std::string(std::string_view)>& change);

// Whether a packet of one of those codecs is its comments.
bool is_ogg_comments(std::string_view packet);

}  // namespace loudness::tags
