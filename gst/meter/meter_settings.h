// The settings of the measurement, which the meter and the scope share.
#pragma once

#include "core/meter/measurement.h"
#include "gst/common/common_properties.h"
#include "gst/meter/alarm_poster.h"

namespace loudness::gst {

// The scope has no properties for the detector and the window.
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

template <typename Settings>
void add_alarms(PropertyTable<Settings>& table) {
  table.add(
      g_param_spec_flags("alarms", "Alarms", "The faults to post alarm messages about",
                         alarms_type(), 0, flags_for(Change::Live)),
      [](Settings& to, const GValue* value) { to.chosen = g_value_get_flags(value); },
      [](const Settings& from, GValue* value) {
        g_value_set_flags(value, static_cast<guint>(from.chosen.to_ulong()));
      });
  table.number({"alarm-seconds", "Alarm seconds",
                "How long a fault lasts before its alarm is raised; an over is raised at once"},
               {0.1, 3600}, &Settings::seconds);
  table.number({"silence-threshold", "Silence threshold",
                "Momentary loudness in LUFS under which the audio, or a channel, is silent"},
               {-120, 0}, &Settings::silence_lufs);
  table.number(
      {"alarm-margin", "Alarm margin", "LU that short-term loudness may lie from the target"},
      {0, 70}, &Settings::margin_lu);
  add_channel_list(
      table,
      {"unused-channels", "Unused channels",
       "The channels of the stream, counted from 0, that never raise dead-channel"},
      {0, kMaxChannels - 1}, Change::Live,
      [](Settings& to, const std::vector<int>& channels) {
        to.unused_channels.reset();
        for (const int each : channels) to.unused_channels.set(static_cast<std::size_t>(each));
      },
      [](const Settings& from) {
        std::vector<int> channels;
        for (std::size_t c = 0; c < kMaxChannels; ++c) {
          if (from.unused_channels[c]) channels.push_back(static_cast<int>(c));
        }
        return channels;
      });
}

}  // namespace loudness::gst
