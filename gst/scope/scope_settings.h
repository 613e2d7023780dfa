// The scope's properties.
#pragma once

#include <array>
#include <cstdint>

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

struct Settings : MeasurementSettings {
  Scale scale = Scale::Plus9;
  bool relative = false;
  double history_seconds = 60;
  double background_alpha = 1;

  static void describe(PropertyTable<Settings>& table) {
    add_measurement(table);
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
