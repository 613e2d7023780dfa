#include "gst/leveler/presets.h"

#include <algorithm>
#include <array>
#include <sstream>
#include <string>
#include <string_view>

namespace loudness::gst {
namespace {

struct Preset {
  std::string_view name;
  const char* comment;
  const char* settings;
};

constexpr std::array kPresets{
    Preset{"conference", "One talker's line in a call, before the mixer",
           "target=-18 content=speech dual-mono=true gate-threshold=-45"},
    Preset{"player", "Tracks by their gain tags, in place of rgvolume",
           "profile=replaygain ceiling=-1 use-tags=track dual-mono=true content=music"},
    Preset{"radio", "An internet station before its encoder, song by song",
           "profile=ebu-r128-live target=-16 codec-margin=1 item-per-title=true lookahead-ms=200"},
    Preset{"streamer", "A microphone, before it is mixed with music or a game",
           "profile=youtube content=speech dual-mono=true"},
    Preset{"television", "A channel to EBU R 128, advert by advert",
           "profile=ebu-r128-live item-per-splice=true lookahead-ms=200"}};

// These belong to the application and its routing, so a preset leaves them alone.
constexpr std::array<std::string_view, 7> kUntouched{
    "programme-channels", "channel-weights", "post-messages", "interval",
    "keep-state",         "bypass",          "freeze"};

GstPresetInterface from_files;

const Preset* shipped(std::string_view name) {
  const auto* found = std::ranges::find(kPresets, name, &Preset::name);
  return found != kPresets.end() ? found : nullptr;
}

gchar** names(GstPreset* element) {
  gchar** saved = from_files.get_preset_names(element);
  GPtrArray* all = g_ptr_array_new();
  for (const Preset& preset : kPresets) g_ptr_array_add(all, g_strdup(preset.name.data()));
  for (gchar** name = saved; name != nullptr && *name != nullptr; ++name) {
    if (shipped(*name) == nullptr) g_ptr_array_add(all, g_strdup(*name));
  }
  g_strfreev(saved);
  g_ptr_array_add(all, nullptr);
  return reinterpret_cast<gchar**>(g_ptr_array_free(all, FALSE));
}

void restore_defaults(GObject* element) {
  guint count = 0;
  GParamSpec** specs = g_object_class_list_properties(G_OBJECT_GET_CLASS(element), &count);
  for (guint i = 0; i < count; ++i) {
    GParamSpec* spec = specs[i];
    const bool is_own =
        spec->owner_type == G_OBJECT_TYPE(element) && (spec->flags & G_PARAM_WRITABLE) != 0;
    if (is_own && std::ranges::count(kUntouched, spec->name) == 0) {
      g_object_set_property(element, spec->name, g_param_spec_get_default_value(spec));
    }
  }
  g_free(static_cast<gpointer>(specs));
}

gboolean load(GstPreset* preset, const gchar* name) {
  if (from_files.load_preset(preset, name)) return TRUE;
  const Preset* found = shipped(name);
  if (found == nullptr) return FALSE;
  GObject* element = G_OBJECT(preset);
  restore_defaults(element);
  std::istringstream settings(
      std::string("from-profile=target+tolerance+ceiling+codec-margin+max-shortterm ") +
      found->settings);
  for (std::string property, value; std::getline(settings >> std::ws, property, '=') >> value;) {
    gst_util_set_object_arg(element, property.c_str(), value.c_str());
  }
  return TRUE;
}

gboolean meta(GstPreset* preset, const gchar* name, const gchar* tag, gchar** value) {
  const gboolean has_files = from_files.get_meta(preset, name, tag, value);
  const Preset* found = name != nullptr ? shipped(name) : nullptr;
  if (*value != nullptr || found == nullptr || std::string_view(tag) != "comment") return has_files;
  *value = g_strdup(found->comment);
  return TRUE;
}

}  // namespace

void add_leveler_presets(gpointer preset_interface, gpointer /*unused*/) {
  auto& functions = *static_cast<GstPresetInterface*>(preset_interface);
  from_files = functions;
  functions.get_preset_names = names;
  functions.load_preset = load;
  functions.get_meta = meta;
}

}  // namespace loudness::gst
