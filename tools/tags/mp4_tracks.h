// What an MP4 or QuickTime file says of its tracks, and libavformat does not pass on.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tools/tags/contents.h"

namespace loudness::tags {

struct Mp4Track {
  int id;
  std::string title;
  // What its edit list plays of its samples, which leaves out an encoder's delay and padding.
  std::optional<double> seconds;
};

// Throws Failure.
std::vector<Mp4Track> mp4_tracks(const Contents& file);

}  // namespace loudness::tags
