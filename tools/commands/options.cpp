#include "tools/commands/options.h"

#include <glib.h>

#include <algorithm>
#include <memory>

#include "tools/failure.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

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

Options parse(char** arguments, const char* operands, const char* summary,
              std::vector<GOptionEntry> entries) {
  gchar* profile = nullptr;
  gchar* target = nullptr;
  gchar* ceiling = nullptr;
  gboolean json = FALSE;
  gboolean dialogue = FALSE;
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
       {"json", 0, 0, G_OPTION_ARG_NONE, &json, "Print one JSON object a line", nullptr},
       {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &files, nullptr, operands}});
  entries.emplace_back();

  g_set_prgname((std::string("gst-loudness ") + arguments[0]).c_str());
  const std::unique_ptr<GOptionContext, decltype(&g_option_context_free)> context(
      g_option_context_new(nullptr), g_option_context_free);
  g_option_context_set_summary(context.get(), summary);
  g_option_context_set_description(context.get(), ("Profiles: " + profile_names() + "\n").c_str());
  g_option_context_add_main_entries(context.get(), entries.data(), nullptr);
  auto count = static_cast<gint>(g_strv_length(arguments));
  GError* error = nullptr;
  if (!g_option_context_parse(context.get(), &count, &arguments, &error)) {
    throw Failure(Owned<GError>(error)->message);
  }

  Options options;
  if (files != nullptr) options.files.assign(files, files + g_strv_length(files));
  g_strfreev(files);
  options.json = json;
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
      arguments, "INPUT...", "Measures the loudness and true peak of each INPUT, a path or a URI.",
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
  return options;
}

Options parse_normalize_options(char** arguments) {
  gboolean force = FALSE;
  gboolean audio_only = FALSE;
  Options options =
      parse(arguments, "INPUT OUTPUT",
            "Brings INPUT to the target with one fixed gain and the true-peak limiter.\n"
            "OUTPUT ends in .wav, .flac, .ogg, .opus, .mp3 or .m4a.",
            {{"force", 0, 0, G_OPTION_ARG_NONE, &force, "Overwrite OUTPUT", nullptr},
             {"audio-only", 0, 0, G_OPTION_ARG_NONE, &audio_only, "Leave out the input's video",
              nullptr}});
  if (options.files.size() != 2) throw Failure("normalize needs an INPUT and an OUTPUT");
  options.force = force;
  options.audio_only = audio_only;
  return options;
}

}  // namespace loudness::tool
