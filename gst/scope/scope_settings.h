// The scope's properties.
#pragma once

#include <array>
#include <cstdint>
#include <string>

#include "gst/meter/meter_settings.h"

namespace loudness::gst::scope {

// The values are those of the `scale` property.
enum class Scale : std::uint8_t { Plus9, Plus18 };

inline GType scale_type() {
  static constexpr std::array kValues{enum_entry(Scale::Plus9, "ebu+9", "From -18 to +9 LU"),
                                      enum_entry(Scale::Plus18, "ebu+18", "From -36 to +18 LU"),
                                      GEnumValue{}};
  static const GType type = register_enum("GstEbuR128ScopeScale", kValues.data());
  return type;
}

// The values are those of the `layout` property.
enum class Layout : std::uint8_t { Auto, Full, Bars, Numbers };

inline GType layout_type() {
  static constexpr std::array kValues{
      enum_entry(Layout::Auto, "auto", "What stays legible at the picture's size and shape"),
      enum_entry(Layout::Full, "full", "Readouts, history, and bars with their scales"),
      enum_entry(Layout::Bars, "bars", "Bars and two readouts, for a narrow strip"),
      enum_entry(Layout::Numbers, "numbers", "Four readouts, for a thumbnail"), GEnumValue{}};
  static const GType type = register_enum("GstEbuR128ScopeLayout", kValues.data());
  return type;
}

struct Settings : MeterFilterSettings {
  Layout layout = Layout::Auto;
  std::string title;
  Scale scale = Scale::Plus9;
  bool relative = false;
  double history_seconds = 60;
  double background_alpha = 1;

  Settings() { correlation = true; }

  static void describe(PropertyTable<Settings>& table) {
    add_measurement(table);
    add_alarms(table);
    table.choice({"layout", "Layout", "What the picture shows"}, layout_type(), &Settings::layout);
    table.add(
        g_param_spec_string(
            "title", "Title",
            "A name for the channel, which is shown beside the title of a cued item", "",
            flags_for(Change::Live)),
        [](Settings& to, const GValue* value) {
          to.title = g_value_get_string(value) != nullptr ? g_value_get_string(value) : "";
        },
        [](const Settings& from, GValue* value) { g_value_set_string(value, from.title.c_str()); });
    table.choice({"scale", "Scale", "The range of the loudness bars and the history"}, scale_type(),
                 &Settings::scale);
    table.flag({"relative", "Relative", "Show loudness in LU from the target, not in LUFS"},
               &Settings::relative);
    table.number({"history-seconds", "History", "The time that the graph covers"}, {1, 86400},
                 &Settings::history_seconds);
    table.number({"background-alpha", "Background alpha", "Opacity of the background in BGRA"},
                 {0, 1}, &Settings::background_alpha, Change::Controllable);
  }
};

}  // namespace loudness::gst::scope
