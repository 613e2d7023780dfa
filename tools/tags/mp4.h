// The tags of an MP4 or QuickTime file.
#pragma once

#include <vector>

#include "tools/tags/plan.h"

namespace loudness::tags {

// These throw Failure. An item goes by its own name if it is a freeform one, by its key if the list
// has keys, and otherwise by its type.
void plan_mp4(const Contents& file, Plan& plan);

// The edits that give `to` the movie's user data from `from` in place of its own. Chapters are left
// to the muxer.
std::vector<Edit> adopt_mp4_tags(const Contents& from, const Contents& to);

}  // namespace loudness::tags
