// The command line.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/report/profiles.h"
#include "tools/output/output_format.h"

namespace loudness::tool {

struct Options {
  DeliveryChoice delivery;
  bool dialogue = false;  // asked for, or needed by the profile
  bool dual_mono = false;
  std::optional<Layout> layout;
  bool json = false;
  std::vector<std::string> files;

  // measure
  bool check = false;
  bool album = false;
  std::optional<std::string> plot;
  std::size_t jobs = 1;

  // normalize
  bool force = false;
  bool audio_only = false;
  FormatWishes wishes;
};

// `arguments` starts with the command. These throw Failure, and --help exits.
Options parse_measure_options(char** arguments);
Options parse_normalize_options(char** arguments);

}  // namespace loudness::tool
