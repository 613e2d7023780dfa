// The command line.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/meter/alarms.h"
#include "core/report/profiles.h"
#include "tools/output/encoding.h"

namespace loudness::tool {

struct Options {
  DeliveryChoice delivery;
  bool dialogue = false;  // asked for, or needed by the profile
  bool dual_mono = false;
  Selection selection;
  bool json = false;
  bool album = false;
  std::size_t jobs = 1;
  std::vector<std::string> files;

  // measure
  bool check = false;
  bool csv = false;
  std::optional<std::string> plot;

  // normalize
  bool force = false;
  bool audio_only = false;
  FormatWishes wishes;
  std::optional<std::string> output_dir;
  std::optional<std::string> format;

  // tag
  bool skip_existing = false;
  bool dry_run = false;
  bool keep_mtime = false;
  bool album_by_tag = false;

  // monitor
  AlarmSettings alarms;
  double interval_seconds = 1;
  std::optional<double> duration_seconds;
  std::optional<std::string> log;
  std::optional<std::string> metrics;
};

// `arguments` starts with the command. These throw Failure, and --help exits.
Options parse_measure_options(char** arguments);
Options parse_normalize_options(char** arguments);
Options parse_tag_options(char** arguments);
Options parse_monitor_options(char** arguments);

}  // namespace loudness::tool
