#include "tools/commands/options.h"

#include <glib.h>

#include <algorithm>
#include <memory>

#include "tools/failure.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

// More jobs than cores only help while they wait for a network, and each has files open.
constexpr guint kMostWaitingJobs = 32;

std::string profile_names() {
  std::string names;
  for (const Profile& profile : kProfiles) {
    names.append(names.empty() ? "" : ", ").append(profile.name);
  }
  return names;
}

std::size_t profile_called(const std::string& name) {
  for (std::size_t i = 0; i < kProfiles.size(); ++i) {
    if (name == kProfiles.at(i).name) return i;
  }
  throw Failure("there is no profile '" + name + "'; choose from " + profile_names());
}

// Not G_OPTION_ARG_DOUBLE, which goes by the locale.
std::optional<double> level_from(const Owned<gchar>& text, const std::string& option, int lowest) {
  if (!text) return std::nullopt;
  char* end = nullptr;
  const double value = g_ascii_strtod(text.get(), &end);
  if (end != text.get() && *end == 0 && value >= lowest && value <= 0) return value;
  throw Failure(option + " takes a number from " + std::to_string(lowest) + " to 0, not '" +
                text.get() + "'");
}

std::optional<int> number_from(const Owned<gchar>& text, const std::string& option, int lowest,
                               int highest) {
  gint64 value = 0;
  if (!text) return std::nullopt;
  if (g_ascii_string_to_signed(text.get(), 10, lowest, highest, &value, nullptr))
    return static_cast<int>(value);
  throw Failure(option + " takes a whole number from " + std::to_string(lowest) + " to " +
                std::to_string(highest) + ", not '" + text.get() + "'");
}

// GLib does not know that -j4 is -j 4.
std::vector<std::string> with_jobs_apart(char** arguments) {
  std::vector<std::string> words(arguments, arguments + g_strv_length(arguments));
  for (auto word = words.begin(); word != words.end() && *word != "--"; ++word) {
    if (word->starts_with("-j") && g_ascii_isdigit((*word)[2])) *word = "--jobs=" + word->substr(2);
  }
  return words;
}

Options parse(char** arguments, const char* operands, const char* summary,
              std::vector<GOptionEntry> entries) {
  gchar* profile = nullptr;
  gchar* target = nullptr;
  gchar* ceiling = nullptr;
  gboolean json = FALSE;
  gboolean dialogue = FALSE;
  gboolean dual_mono = FALSE;
  gchar* layout = nullptr;
  gchar** files = nullptr;
  entries.insert(
      entries.begin(),
      {{"profile", 0, 0, G_OPTION_ARG_FILENAME, &profile,
        "Delivery specification (default ebu-r128)", "P"},
       {"target", 0, 0, G_OPTION_ARG_FILENAME, &target, "Loudness, in place of the profile's",
        "LUFS"},
       {"ceiling", 0, 0, G_OPTION_ARG_FILENAME, &ceiling, "True peak, in place of the profile's",
        "DBTP"},
       {"dialogue", 0, 0, G_OPTION_ARG_NONE, &dialogue, "Also measure the loudness of speech",
        nullptr},
       {"layout", 0, 0, G_OPTION_ARG_FILENAME, &layout,
        "What the channels are, such as 5.1 or FL+FC+FR", "LAYOUT"},
       {"dual-mono", 0, 0, G_OPTION_ARG_NONE, &dual_mono,
        "Count mono twice, as when it is played on two speakers", nullptr},
       {"json", 0, 0, G_OPTION_ARG_NONE, &json, "Print one JSON object a line", nullptr},
       {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &files, nullptr, operands}});
  entries.emplace_back();

  g_set_prgname((std::string("gst-loudness ") + arguments[0]).c_str());
  const std::unique_ptr<GOptionContext, decltype(&g_option_context_free)> context(
      g_option_context_new(nullptr), g_option_context_free);
  g_option_context_set_summary(context.get(), summary);
  g_option_context_set_description(context.get(), ("Profiles: " + profile_names() + "\n").c_str());
  g_option_context_add_main_entries(context.get(), entries.data(), nullptr);
  std::vector<std::string> words = with_jobs_apart(arguments);
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  arguments = pointers.data();
  auto count = static_cast<gint>(words.size());
  GError* error = nullptr;
  if (!g_option_context_parse(context.get(), &count, &arguments, &error)) {
    throw Failure(Owned<GError>(error)->message);
  }

  Options options;
  if (files != nullptr) options.files.assign(files, files + g_strv_length(files));
  g_strfreev(files);
  options.json = json;
  options.dual_mono = dual_mono;
  if (const Owned<gchar> name{layout}) {
    options.layout = Layout::called(name.get());
    if (!options.layout)
      throw Failure(std::string("--layout takes a name such as 5.1, 7.1 or quad, or channels such "
                                "as FL+FC+FR, not '") +
                    name.get() + "'");
  }
  if (profile != nullptr) options.delivery.profile = profile_called(Owned<gchar>(profile).get());
  options.delivery.target_lufs = level_from(Owned<gchar>(target), "--target", -70);
  options.delivery.ceiling_dbtp = level_from(Owned<gchar>(ceiling), "--ceiling", -60);
  options.dialogue = dialogue || options.delivery.in_force().needs_dialogue();
  return options;
}

}  // namespace

Options parse_measure_options(char** arguments) {
  gboolean check = FALSE;
  gboolean album = FALSE;
  gchar* plot = nullptr;
  auto jobs = static_cast<gint>(g_get_num_processors());
  Options options = parse(
      arguments, "INPUT...",
      "Measures the loudness and true peak of each INPUT, a path, a URI, or - for standard input.",
      {{"check", 0, 0, G_OPTION_ARG_NONE, &check, "Exit with 1 unless all comply", nullptr},
       {"album", 0, 0, G_OPTION_ARG_NONE, &album, "Also measure the inputs as one programme",
        nullptr},
       {"plot", 0, 0, G_OPTION_ARG_FILENAME, &plot, "Draw loudness over time", "OUT.svg"},
       {"jobs", 'j', 0, G_OPTION_ARG_INT, &jobs, "Files at a time (default: one a core)", "N"}});
  if (plot != nullptr) options.plot = Owned<gchar>(plot).get();
  if (jobs < 1) throw Failure("-j takes a number from 1 up");
  if (options.files.empty()) throw Failure("measure needs an INPUT");
  options.check = check;
  options.album = album;
  options.jobs = std::min(static_cast<std::size_t>(jobs), options.files.size());
  options.jobs =
      std::min<std::size_t>(options.jobs, std::max(kMostWaitingJobs, g_get_num_processors()));
  return options;
}

Options parse_normalize_options(char** arguments) {
  gboolean force = FALSE;
  gboolean audio_only = FALSE;
  gchar* bitrate = nullptr;
  gchar* rate = nullptr;
  gchar* bits = nullptr;
  Options options = parse(
      arguments, "INPUT OUTPUT",
      "Brings INPUT to the target with one fixed gain and the true-peak limiter.\n"
      "OUTPUT ends in .wav, .flac, .ogg, .opus, .mp3 or .m4a.",
      {{"force", 0, 0, G_OPTION_ARG_NONE, &force, "Overwrite OUTPUT", nullptr},
       {"bitrate", 0, 0, G_OPTION_ARG_FILENAME, &bitrate, "Bit rate of a lossy OUTPUT", "KBPS"},
       {"rate", 0, 0, G_OPTION_ARG_FILENAME, &rate, "Sample rate, in place of the input's", "HZ"},
       {"bits", 0, 0, G_OPTION_ARG_FILENAME, &bits, "Depth of a lossless OUTPUT: 8, 16, 24 or 32",
        "N"},
       {"audio-only", 0, 0, G_OPTION_ARG_NONE, &audio_only, "Leave out the input's video",
        nullptr}});
  if (options.files.size() != 2) throw Failure("normalize needs an INPUT and an OUTPUT");
  options.force = force;
  options.audio_only = audio_only;
  options.wishes = {number_from(Owned<gchar>(bitrate), "--bitrate", 6, 4096),
                    number_from(Owned<gchar>(rate), "--rate", 1000, 768000),
                    number_from(Owned<gchar>(bits), "--bits", 8, 32)};
  if (options.wishes.bits.value_or(0) % 8 != 0) throw Failure("--bits takes 8, 16, 24 or 32");
  return options;
}

}  // namespace loudness::tool
