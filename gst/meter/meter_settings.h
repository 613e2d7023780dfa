// The settings of the measurement, which the meter and the scope share.
#pragma once

#include "core/meter/measurement.h"
#include "gst/common/common_properties.h"

namespace loudness::gst {

// The scope has no properties for the detector, the window and the alarms.
struct MeterFilterSettings : FilterSettings, MeasurementSettings, AlarmSettings {};

template <typename Settings>
void add_measurement(PropertyTable<Settings>& table) {
  add_profile(table);
  add_target(table);
  add_supplied(
      table,
      {"tolerance", "Tolerance", "Allowed distance from the target in LU; overrides the profile"},
      {0, 20}, &DeliveryChoice::tolerance_lu, &Delivery::tolerance_lu, Change::Live);
  add_ceiling(table);
  add_programme_channels(table);
  add_weights(table);
  table.flag(
      {"paused", "Paused", "Stand-by: integrated loudness, range and the maxima stand still"},
      &Settings::paused);
  table.add(
      g_param_spec_boolean("dialogue", "Dialogue",
                           "Detect speech and measure its loudness; a dialogue profile turns it on",
                           FALSE, flags_for(Change::Latched)),
      [](Settings& to, const GValue* value) { to.dialogue = g_value_get_boolean(value); },
      [](const Settings& from, GValue* value) {
        g_value_set_boolean(value, from.dialogue || from.delivery.in_force().needs_dialogue());
      });
}

}  // namespace loudness::gst
