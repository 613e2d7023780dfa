// Describes a GObject property once: its specification, and where in the settings it lives.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "gst/common/filter_settings.h"

namespace loudness::gst {

struct Property {
  GParamSpec* spec;
  std::function<void(FilterSettings&, const GValue*)> set;
  std::function<void(const FilterSettings&, GValue*)> get;
};

struct PropertyText {
  const char* name;
  const char* nick;
  const char* blurb;
};

struct Range {
  double lowest;
  double highest;
};

enum class Change : std::uint8_t {
  Live,
  Controllable,  // live, and through GstController
  Latched,       // takes effect at the next caps or start
};

inline GParamFlags flags_for(Change change) {
  int flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;
  flags |= change == Change::Latched ? GST_PARAM_MUTABLE_READY : GST_PARAM_MUTABLE_PLAYING;
  if (change == Change::Controllable) flags |= GST_PARAM_CONTROLLABLE;
  return static_cast<GParamFlags>(flags);
}

// The properties of an element whose settings are a `Settings`.
template <typename Settings>
class PropertyTable : public std::vector<Property> {
 public:
  template <typename Set, typename Get>
  void add(GParamSpec* spec, Set set, Get get) {
    push_back(
        {spec,
         [=](FilterSettings& to, const GValue* value) { set(static_cast<Settings&>(to), value); },
         [=](const FilterSettings& from, GValue* value) {
           get(static_cast<const Settings&>(from), value);
         }});
  }

  void number(PropertyText text, Range range, double Settings::*field,
              Change change = Change::Live) {
    add(
        g_param_spec_double(text.name, text.nick, text.blurb, range.lowest, range.highest,
                            defaults_.*field, flags_for(change)),
        [=](Settings& to, const GValue* value) { to.*field = g_value_get_double(value); },
        [=](const Settings& from, GValue* value) { g_value_set_double(value, from.*field); });
  }

  void flag(PropertyText text, bool Settings::*field) {
    add(
        g_param_spec_boolean(text.name, text.nick, text.blurb, defaults_.*field,
                             flags_for(Change::Live)),
        [=](Settings& to, const GValue* value) { to.*field = g_value_get_boolean(value); },
        [=](const Settings& from, GValue* value) { g_value_set_boolean(value, from.*field); });
  }

  template <typename Enum, typename Group>
  void choice(PropertyText text, GType type, Enum Group::*field, Change change = Change::Live) {
    add(
        g_param_spec_enum(text.name, text.nick, text.blurb, type,
                          static_cast<gint>(static_cast<const Group&>(defaults_).*field),
                          flags_for(change)),
        [=](Group& to, const GValue* value) {
          to.*field = static_cast<Enum>(g_value_get_enum(value));
        },
        [=](const Group& from, GValue* value) {
          g_value_set_enum(value, static_cast<gint>(from.*field));
        });
  }

 private:
  Settings defaults_;
};

// The one table of an element's class. `Settings::describe` fills it.
template <typename Settings>
const PropertyTable<Settings>& properties_of() {
  static const auto* const table = [] {
    auto* made = new PropertyTable<Settings>;
    Settings::describe(*made);
    return made;
  }();
  return *table;
}

}  // namespace loudness::gst
