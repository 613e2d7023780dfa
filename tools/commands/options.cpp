#include "tools/commands/options.h"

#include <algorithm>
#include <sstream>

#include "tools/commands/option_parser.h"
#include "tools/failure.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

using Text = const std::string&;

// More jobs than cores only help while they wait for a network, and each has files open.
constexpr guint kMostWaitingJobs = 32;
constexpr int kMostStreams = 1000;

std::string profile_names() {
  std::vector<std::string> names(kProfiles.size());
  std::ranges::transform(kProfiles, names.begin(), &Profile::name);
  return joined(names, ", ");
}

std::size_t profile_called(Text name) {
  const auto* found = std::ranges::find(kProfiles, name, &Profile::name);
  if (found == kProfiles.end()) {
    throw Failure("there is no profile '" + name + "'; choose from " + profile_names());
  }
  return static_cast<std::size_t>(found - kProfiles.begin());
}

// Not G_OPTION_ARG_DOUBLE, which goes by the locale.
double number_from(Text text, Text option, double lowest, double highest) {
  char* end = nullptr;
  const double value = g_ascii_strtod(text.c_str(), &end);
  if (end != text.c_str() && *end == 0 && value >= lowest && value <= highest) return value;
  throw Failure(option + " takes a number from " + decimal(lowest, "%.10g") + " to " +
                decimal(highest, "%.10g") + ", not '" + text + "'");
}

std::optional<int> whole_number_in(Text text, int lowest, int highest) {
  gint64 value = 0;
  return g_ascii_string_to_signed(text.c_str(), 10, lowest, highest, &value, nullptr)
             ? std::optional(static_cast<int>(value))
             : std::nullopt;
}

int whole_number_from(Text text, Text option, int lowest, int highest) {
  if (const auto value = whole_number_in(text, lowest, highest)) return *value;
  throw Failure(option + " takes a whole number from " + std::to_string(lowest) + " to " +
                std::to_string(highest) + ", not '" + text + "'");
}

std::vector<std::string> parts_of(Text list) {
  std::vector<std::string> parts;
  std::istringstream stream(list + ',');
  for (std::string part; std::getline(stream, part, ',');) parts.push_back(part);
  return parts;
}

// Numbers from 1 and ranges of them, such as 1-4,7, as indices from 0.
std::vector<std::size_t> indices_from(Text list, Text option, int highest) {
  std::vector<std::size_t> indices;
  for (Text part : parts_of(list)) {
    const std::size_t dash = part.find('-');
    const auto first = whole_number_in(part.substr(0, dash), 1, highest);
    const auto last =
        dash == std::string::npos ? first : whole_number_in(part.substr(dash + 1), 1, highest);
    if (!first || !last || *last < *first) {
      throw Failure(joined({option, " takes numbers from 1 to ", std::to_string(highest),
                            ", such as 1-6 or 7,8, not '", list, "'"},
                           ""));
    }
    for (auto index = static_cast<std::size_t>(*first) - 1; std::cmp_less(index, *last); ++index) {
      if (std::ranges::count(indices, index) > 0) {
        throw Failure(option + " names " + std::to_string(index + 1) + " twice");
      }
      indices.push_back(index);
    }
  }
  return indices;
}

AlarmSet alarms_from(std::string list) {
  AlarmSet chosen;
  std::ranges::replace(list, '+', ',');
  if (list == "all" || list == "none") return list == "all" ? chosen.set() : chosen;
  for (Text name : parts_of(list)) {
    const auto* found = std::ranges::find(kAlarmNames, name);
    if (found == kAlarmNames.end()) {
      throw Failure("there is no alarm '" + name + "'; choose from " +
                    joined({kAlarmNames.begin(), kAlarmNames.end()}, ", ") + ", all, none");
    }
    chosen.set(static_cast<std::size_t>(found - kAlarmNames.begin()));
  }
  return chosen;
}

// The options that several commands have.
struct Parser : OptionParser {
  Parser() { flag("json", "Print one JSON object a line", options.json); }

  void add_delivery(const char* profile_help) {
    DeliveryChoice& delivery = options.delivery;
    value("profile", "P", profile_help,
          [&](Text name) { delivery.profile = profile_called(name); });
    value("target", "LUFS", "Loudness, in place of the profile's",
          [&](Text text) { delivery.target_lufs = number_from(text, "--target", -70, 0); });
    value("ceiling", "DBTP", "True peak, in place of the profile's",
          [&](Text text) { delivery.ceiling_dbtp = number_from(text, "--ceiling", -60, 0); });
    flag("dialogue", "Also measure the loudness of speech", options.dialogue);
    flag("dual-mono", "Count mono twice, as when it is played on two speakers", options.dual_mono);
    value("layout", "LAYOUT", "What the channels are, such as 5.1 or FL+FC+FR", [&](Text name) {
      options.selection.layout = Layout::called(name);
      if (!options.selection.layout) {
        throw Failure(
            "--layout takes a name such as 5.1, 7.1 or quad, or channels such as FL+FC+FR, not '" +
            name + "'");
      }
    });
    epilogue = "Profiles: " + profile_names() + "\n";
  }

  void add_stream(bool takes_all) {
    value(
        "stream", takes_all ? "N|all" : "N", "The audio stream, from 1 (default: the first)",
        [this, takes_all](Text text) {
          options.selection.all_streams = takes_all && text == "all";
          if (!options.selection.all_streams) {
            options.selection.streams = {
                static_cast<std::size_t>(whole_number_from(text, "--stream", 1, kMostStreams)) - 1};
          }
        });
  }

  void add_channels() {
    value("channels", "LIST", "Only these channels, from 1, such as 7,8", [&](Text list) {
      options.selection.channels = indices_from(list, "--channels", kMaxChannels);
    });
  }

  void add_jobs() {
    options.jobs = g_get_num_processors();
    value(
        "jobs", "N", "Files at a time (default: one a core)",
        [&](Text text) {
          const auto jobs = whole_number_in(text, 1, INT_MAX);
          if (!jobs) throw Failure("-j takes a number from 1 up");
          options.jobs = std::min(static_cast<guint>(*jobs),
                                  std::max(kMostWaitingJobs, g_get_num_processors()));
        },
        'j');
  }

  void run(char** arguments, const char* operands, const char* summary) {
    options.files = parse(arguments, operands, summary, epilogue);
    options.dialogue |= options.delivery.in_force().needs_dialogue();
    if (options.album && options.selection.all_streams) {
      throw Failure("--album takes one stream of each input, and not --stream all");
    }
  }

  Options options;
  std::string epilogue;
};

constexpr const char* kProfileHelp = "Delivery specification (default ebu-r128)";

}  // namespace

Options parse_measure_options(char** arguments) {
  Parser parser;
  Options& options = parser.options;
  parser.flag("csv", "Print a table for a spreadsheet", options.csv);
  parser.add_delivery(kProfileHelp);
  parser.add_stream(true);
  parser.value("join", "LIST", "Several streams as one programme, such as 1-6", [&](Text list) {
    if (options.selection.all_streams || !options.selection.streams.empty()) {
      throw Failure("--join and --stream exclude each other");
    }
    options.selection.streams = indices_from(list, "--join", kMostStreams);
  });
  parser.add_channels();
  parser.flag("check", "Exit with 1 unless all comply", options.check);
  parser.flag("album", "Also measure the inputs, or each folder, as one programme", options.album);
  parser.value("plot", "OUT.svg", "Draw loudness over time",
               [&](Text path) { options.plot = path; });
  parser.add_jobs();
  parser.run(arguments, "INPUT...",
             "Measures the loudness and true peak of each INPUT: a file, a folder, a URI, or - for "
             "standard input.");
  if (options.files.empty()) throw Failure("measure needs an INPUT");
  if (options.json && options.csv) throw Failure("--json and --csv exclude each other");
  return options;
}

Options parse_normalize_options(char** arguments) {
  Parser parser;
  Options& options = parser.options;
  FormatWishes& wishes = options.wishes;
  parser.add_delivery(kProfileHelp);
  parser.add_stream(true);
  parser.flag("force", "Overwrite OUTPUT", options.force);
  parser.value("bitrate", "KBPS", "Bit rate of a lossy OUTPUT",
               [&](Text text) { wishes.kilobits = whole_number_from(text, "--bitrate", 6, 4096); });
  parser.value("rate", "HZ", "Sample rate, in place of the input's",
               [&](Text text) { wishes.rate = whole_number_from(text, "--rate", 1000, 768000); });
  parser.value("bits", "N", "Depth of a lossless OUTPUT: 8, 16, 24 or 32",
               [&](Text text) { wishes.bits = whole_number_from(text, "--bits", 8, 32); });
  parser.flag("audio-only", "Leave out the input's video", options.audio_only);
  parser.value("output-dir", "DIR", "Write each INPUT, or each folder's tree, into DIR",
               [&](Text path) { options.output_dir = path; });
  parser.value("format", "EXT", "The format of the files in DIR (default: each input's)",
               [&](Text name) { options.format = name.substr(name.starts_with('.') ? 1 : 0); });
  parser.flag("album", "One gain for all inputs, or for each folder", options.album);
  parser.add_jobs();
  parser.run(arguments, "INPUT OUTPUT | --output-dir DIR INPUT...",
             (std::string("Brings INPUT to the target with one fixed gain and the true-peak "
                          "limiter.\nOUTPUT ends in ") +
              kOutputExtensions + ".")
                 .c_str());
  if (wishes.bits.value_or(0) % 8 != 0) throw Failure("--bits takes 8, 16, 24 or 32");
  if (options.output_dir) {
    if (options.files.empty() || options.output_dir->empty()) {
      throw Failure("normalize --output-dir needs a DIR and an INPUT");
    }
    if (options.format && !container_called(lower_case(*options.format))) {
      throw Failure(std::string("--format takes ") + kOutputExtensions);
    }
  } else if (options.album || options.format) {
    throw Failure("--album and --format need --output-dir");
  } else if (options.files.size() != 2) {
    throw Failure("normalize needs an INPUT and an OUTPUT, or --output-dir");
  }
  return options;
}

Options parse_tag_options(char** arguments) {
  Parser parser;
  Options& options = parser.options;
  parser.flag("album", "Also write the gain of the inputs, or of each folder, as an album",
              options.album);
  parser.flag("album-by-tag", "The same, for the albums that the files' tags name",
              options.album_by_tag);
  parser.flag("keep-mtime", "Leave each file's time of modification as it is", options.keep_mtime);
  parser.flag("skip-existing", "Leave files, or whole albums, that have gain tags",
              options.skip_existing);
  parser.flag("dry-run", "Print the gains, and write nothing", options.dry_run);
  parser.add_jobs();
  parser.run(
      arguments, "INPUT...",
      "Writes ReplayGain 2.0 tags, or R128 tags for Opus, into each INPUT, a file or a folder.");
  if (options.files.empty()) throw Failure("tag needs an INPUT");
  return options;
}

Options parse_monitor_options(char** arguments) {
  Parser parser;
  Options& options = parser.options;
  AlarmSettings& alarms = options.alarms;
  options.delivery.profile = profile_called("ebu-r128-live");
  alarms.chosen = alarms_from("silence,dead-channel,phase");
  parser.add_delivery("Delivery specification (default ebu-r128-live)");
  parser.add_stream(false);
  parser.add_channels();
  parser.value("interval", "SECONDS", "Time between readings (default 1)", [&](Text text) {
    options.interval_seconds = number_from(text, "--interval", 0.1, 86400);
  });
  parser.value("duration", "SECONDS", "Stop after this time", [&](Text text) {
    options.duration_seconds = number_from(text, "--duration", 0.1, 1e9);
  });
  parser.value("alarms", "LIST", "Which alarms, all, or none (default silence,dead-channel,phase)",
               [&](Text list) { alarms.chosen = alarms_from(list); });
  parser.value(
      "alarm-seconds", "SECONDS", "How long a fault lasts before its alarm (default 10)",
      [&](Text text) { alarms.seconds = number_from(text, "--alarm-seconds", 0.1, 3600); });
  parser.value("log", "FILE.csv", "Append items, alarms and hours to an as-run log",
               [&](Text path) { options.log = path; });
  parser.value("metrics", "HOST:PORT", "Serve Prometheus metrics at this address",
               [&](Text address) {
                 // The server would take a bare port for all addresses, and a comma for a list.
                 if (!g_regex_match_simple(R"(^(\[[\da-fA-F:.]+\]|[\w.-]+):[1-9]\d{0,4}\z)",
                                           address.c_str(), G_REGEX_RAW, GRegexMatchFlags{})) {
                   throw Failure("--metrics takes an address and a port, such as 127.0.0.1:9128");
                 }
                 options.metrics = address;
               });
  parser.run(arguments, "URI...", "Watches live streams, until Ctrl-C or --duration.");
  if (options.files.empty()) throw Failure("monitor needs a URI");
  return options;
}

}  // namespace loudness::tool
