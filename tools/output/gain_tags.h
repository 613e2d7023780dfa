// Gives a file ReplayGain 2.0 tags, or the R128 tags of Opus, and changes nothing else.
#pragma once

#include <optional>
#include <string>

#include "tools/input/bytes.h"

namespace loudness::tool {

struct Gain {
  double lufs;
  double true_peak_dbtp;
};

// All of this throws Failure or Interrupted.
class TaggableFile {
 public:
  // Throws Unsuitable unless it is a local file in a format that takes gain tags.
  explicit TaggableFile(const std::string& path);

  [[nodiscard]] bool has_gain(bool of_album) const;
  // The gain to the format's reference level. Silence gets none.
  [[nodiscard]] double gain_db(const Gain& gain) const;

  // It tags a copy, checks that the copy has the same audio, and then puts it in the file's place.
  // Returns a warning, if there is one.
  std::optional<std::string> write(const Gain& track, const std::optional<Gain>& album);

 private:
  std::string path_;
  Bytes bytes_;
  std::string extension_;
};

}  // namespace loudness::tool
