// The settings of the C library by name. They are the elements' properties.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "core/leveler/leveler.h"
#include "core/meter/measurement.h"

namespace loudness::lib {

enum Kind : std::uint8_t { kMeter = 1, kLimiter = 2, kLeveler = 4 };

// Each kind of handle uses its own part of these.
struct Settings {
  DeliveryChoice delivery;
  WeightSettings weights;
  MeasurementSettings measurement;
  AlarmSettings alarms;
  LimiterSettings limiter;
  LimiterDesign design;
  LevelerSettings leveler;
  double leveler_lookahead_ms = 5;
};

struct Setting {
  enum class Type : std::uint8_t { Number, Choice, Bits };

  const char* name;
  unsigned kinds;
  Type type;
  double lowest;
  double highest;
  std::span<const char* const> words;  // for each value or bit, and null where there is none
  void (*set)(Settings& settings, double value);
  double (*get)(const Settings& settings);

  [[nodiscard]] bool takes(double value) const noexcept;
  [[nodiscard]] std::optional<double> parse(std::string_view text) const;
};

// Null if there is none. The two lists of channels are not among them.
const Setting* setting_called(std::string_view name, Kind kind) noexcept;

// Numbers from 0 on, with commas between them.
std::optional<std::vector<double>> parse_numbers(std::string_view text, double highest);

}  // namespace loudness::lib
