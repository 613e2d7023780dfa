// Describes a GObject property once: its specification, and where in Settings it lives.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <cstdint>
#include <functional>
#include <mutex>
#include <vector>

#include "gst/common/settings.h"

namespace loudness::gst {

struct Property {
  GParamSpec* spec;
  std::function<void(Settings&, const GValue*)> set;
  std::function<void(const Settings&, GValue*)> get;
  // Whether a new element is given the default. One that a profile supplies must stay unset.
  bool starts_at_default = true;
};

using PropertyTable = std::vector<Property>;

struct PropertyText {
  const char* name;
  const char* nick;
  const char* blurb;
};

struct Range {
  double lowest;
  double highest;
  double initial;
};

enum class Change : std::uint8_t {
  Live,
  Controllable,  // live, and through GstController
  Latched,       // takes effect at the next caps or start
};

GParamFlags flags_for(Change change);

Property number_property(PropertyText text, Range range, double Settings::*field,
                         Change change = Change::Live);
Property flag_property(PropertyText text, bool initial, bool Settings::*field);

template <typename Enum>
Property enum_property(PropertyText text, GType type, Enum initial, Enum Settings::*field,
                       Change change = Change::Live) {
  return {g_param_spec_enum(text.name, text.nick, text.blurb, type, static_cast<gint>(initial),
                            flags_for(change)),
          [=](Settings& to, const GValue* value) {
            to.*field = static_cast<Enum>(g_value_get_enum(value));
          },
          [=](const Settings& from, GValue* value) {
            g_value_set_enum(value, static_cast<gint>(from.*field));
          }};
}

// One element's settings. Any thread may use it.
class PropertyStore {
 public:
  explicit PropertyStore(const PropertyTable& table);

  // A property's id is its index in the table plus one.
  void set(guint id, const GValue* value);
  void get(guint id, GValue* value) const;

  [[nodiscard]] Settings copy() const;
  // Brings `copy` up to date, and says whether that was needed. It takes no lock if not.
  bool refresh(Settings& copy);

 private:
  const PropertyTable& table_;
  mutable std::mutex mutex_;  // guards settings_; nothing is called while it is held
  Settings settings_;
  std::atomic<bool> changed_ = true;
};

}  // namespace loudness::gst
