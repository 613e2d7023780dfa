// The properties that more than one element has.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "gst/common/enums.h"
#include "gst/common/property.h"

namespace loudness::gst {

template <typename Settings>
void add_profile(PropertyTable<Settings>& table) {
  table.add(
      g_param_spec_enum("profile", "Profile",
                        "Supplies the target, tolerance, ceiling and codec margin that are not set",
                        profile_type(), 0, flags_for(Change::Live)),
      [](Settings& to, const GValue* value) {
        to.delivery.profile = static_cast<std::size_t>(g_value_get_enum(value));
      },
      [](const Settings& from, GValue* value) {
        g_value_set_enum(value, static_cast<gint>(from.delivery.profile));
      });
}

// A value that the profile supplies unless it has been set. Reading gives the one in force.
template <typename Settings>
void add_supplied(PropertyTable<Settings>& table, PropertyText text, Range range,
                  std::optional<double> DeliveryChoice::*chosen, double Delivery::*in_force,
                  Change change) {
  table.add(
      g_param_spec_double(text.name, text.nick, text.blurb, range.lowest, range.highest,
                          kProfiles[0].delivery.*in_force, flags_for(change)),
      [=](Settings& to, const GValue* value) { to.delivery.*chosen = g_value_get_double(value); },
      [=](const Settings& from, GValue* value) {
        g_value_set_double(value, from.delivery.in_force().*in_force);
      });
}

template <typename Settings>
void add_target(PropertyTable<Settings>& table) {
  add_supplied(table, {"target", "Target", "Target loudness in LUFS; overrides the profile"},
               {-70, 0}, &DeliveryChoice::target_lufs, &Delivery::target_lufs,
               Change::Controllable);
}

template <typename Settings>
void add_ceiling(PropertyTable<Settings>& table) {
  add_supplied(table, {"ceiling", "Ceiling", "Highest true peak in dBTP; overrides the profile"},
               {-60, 0}, &DeliveryChoice::ceiling_dbtp, &Delivery::ceiling_dbtp,
               Change::Controllable);
}

template <typename Settings>
void add_codec_margin(PropertyTable<Settings>& table) {
  add_supplied(
      table,
      {"codec-margin", "Codec margin",
       "Room in dB below the ceiling for a lossy encoder downstream; overrides the profile"},
      {0, 6}, &DeliveryChoice::codec_margin_db, &Delivery::codec_margin_db, Change::Live);
}

template <typename Settings>
void add_bypass(PropertyTable<Settings>& table) {
  table.flag({"bypass", "Bypass", "Fade to unity gain, and keep the latency"}, &Settings::bypass);
}

// `post-messages` and `interval`.
template <typename Settings>
void add_messages(PropertyTable<Settings>& table) {
  table.flag({"post-messages", "Post messages", "Post periodic and summary messages"},
             &Settings::post_messages);
  table.add(
      g_param_spec_uint64("interval", "Interval",
                          "Nanoseconds of audio between periodic messages: at least 10 ms, or 0 "
                          "for none",
                          0, G_MAXUINT64, FilterSettings().interval, flags_for(Change::Live)),
      [](Settings& to, const GValue* value) {
        const guint64 interval = g_value_get_uint64(value);
        to.interval = interval == 0 ? 0 : std::max<guint64>(interval, 10 * GST_MSECOND);
      },
      [](const Settings& from, GValue* value) { g_value_set_uint64(value, from.interval); });
}

// `dual-mono` and `channel-weights`.
template <typename Settings>
void add_weights(PropertyTable<Settings>& table) {
  table.flag({"dual-mono", "Dual mono", "Count a mono stream twice (+3.01 LU)"},
             &Settings::dual_mono);
  GParamSpec* weight =
      g_param_spec_double("weight", "Weight", "Power weight of one channel", 0, 1000, 1,
                          static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS));
  table.add(
      gst_param_spec_array("channel-weights", "Channel weights",
                           "One power weight a channel, in place of those from the caps", weight,
                           flags_for(Change::Live)),
      [](Settings& to, const GValue* value) {
        to.channel_weights.clear();
        for (guint i = 0; i < gst_value_array_get_size(value); ++i) {
          const double each = g_value_get_double(gst_value_array_get_value(value, i));
          to.channel_weights.push_back(std::isnan(each) ? 0 : each);
        }
      },
      [](const Settings& from, GValue* value) {
        for (const double each : from.channel_weights) {
          GValue entry = G_VALUE_INIT;
          g_value_set_double(g_value_init(&entry, G_TYPE_DOUBLE), each);
          gst_value_array_append_and_take_value(value, &entry);
        }
      });
}

// Any index is taken here, so that a wrong one can be named once the channels are known.
template <typename Settings>
void add_programme_channels(PropertyTable<Settings>& table) {
  GParamSpec* index =
      g_param_spec_int("index", "Index", "A channel, counted from 0", G_MININT, G_MAXINT, 0,
                       static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS));
  table.add(
      gst_param_spec_array("programme-channels", "Programme channels",
                           "The channels to measure and change, counted from 0; empty for all",
                           index, flags_for(Change::Latched)),
      [](Settings& to, const GValue* value) {
        to.programme_channels.clear();
        for (guint i = 0; i < gst_value_array_get_size(value); ++i) {
          to.programme_channels.push_back(g_value_get_int(gst_value_array_get_value(value, i)));
        }
      },
      [](const Settings& from, GValue* value) {
        for (const int each : from.programme_channels) {
          GValue entry = G_VALUE_INIT;
          g_value_set_int(g_value_init(&entry, G_TYPE_INT), each);
          gst_value_array_append_and_take_value(value, &entry);
        }
      });
}

// `reset-on-new-stream` and `item-per-stream`.
template <typename Settings>
void add_stream_handling(PropertyTable<Settings>& table) {
  table.flag({"reset-on-new-stream", "Reset on new stream",
              "Post a summary and start afresh at each new stream"},
             &Settings::reset_on_new_stream);
  table.flag({"item-per-stream", "Item per stream",
              "Cue each new stream as an item, with its stream id and its title"},
             &Settings::item_per_stream);
}

}  // namespace loudness::gst
