// The properties that more than one element has.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "gst/common/enums.h"
#include "gst/common/property.h"

namespace loudness::gst {

// `profile` and `from-profile`.
template <typename Settings>
void add_profile(PropertyTable<Settings>& table) {
  table.add(
      g_param_spec_enum("profile", "Profile",
                        "Supplies the target, tolerance, ceiling and codec margin that are not set",
                        profile_type(), 0, flags_for(Change::Live)),
      [](Settings& to, const GValue* value) {
        to.delivery.set_profile(static_cast<std::size_t>(g_value_get_enum(value)));
      },
      [](const Settings& from, GValue* value) {
        g_value_set_enum(value, static_cast<gint>(from.delivery.profile));
      });
  table.add(
      g_param_spec_flags("from-profile", "From profile",
                         "The values that the profile supplies; setting one clears its flag",
                         from_profile_type(), DeliveryChoice().from_profile(),
                         flags_for(Change::Live)),
      [](Settings& to, const GValue* value) { to.delivery.set_supplied(g_value_get_flags(value)); },
      [](const Settings& from, GValue* value) {
        g_value_set_flags(value, from.delivery.from_profile());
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
      [=](Settings& to, const GValue* value) {
        to.delivery.choose(chosen, g_value_get_double(value));
      },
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
                          0, G_MAXUINT64, FilterSettings().interval(), flags_for(Change::Live)),
      [](Settings& to, const GValue* value) { to.asked_interval = g_value_get_uint64(value); },
      [](const Settings& from, GValue* value) { g_value_set_uint64(value, from.interval()); });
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

// `get` and `set` take the settings, and give or take a std::vector<int>.
template <typename Settings, typename Set, typename Get>
void add_channel_list(PropertyTable<Settings>& table, PropertyText text, Range range, Change change,
                      Set set, Get get) {
  GParamSpec* index =
      g_param_spec_int("index", "Index", "A channel, counted from 0",
                       static_cast<gint>(range.lowest), static_cast<gint>(range.highest), 0,
                       static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS));
  table.add(
      gst_param_spec_array(text.name, text.nick, text.blurb, index, flags_for(change)),
      [=](Settings& to, const GValue* value) {
        std::vector<int> channels(gst_value_array_get_size(value));
        for (guint i = 0; i < channels.size(); ++i) {
          channels[i] = g_value_get_int(gst_value_array_get_value(value, i));
        }
        set(to, channels);
      },
      [=](const Settings& from, GValue* value) {
        for (const int each : get(from)) {
          GValue entry = G_VALUE_INIT;
          g_value_set_int(g_value_init(&entry, G_TYPE_INT), each);
          gst_value_array_append_and_take_value(value, &entry);
        }
      });
}

// Any index is taken here, so that a wrong one can be named once the channels are known.
template <typename Settings>
void add_programme_channels(PropertyTable<Settings>& table) {
  add_channel_list(
      table,
      {"programme-channels", "Programme channels",
       "The channels to measure and change, counted from 0; empty for all"},
      {G_MININT, G_MAXINT}, Change::Latched,
      [](Settings& to, const std::vector<int>& channels) { to.programme_channels = channels; },
      [](const Settings& from) { return from.programme_channels; });
}

// What starts afresh, and what begins an item.
template <typename Settings>
void add_stream_handling(PropertyTable<Settings>& table) {
  table.flag({"reset-on-new-stream", "Reset on new stream",
              "Post a summary and start afresh at each new stream"},
             &Settings::reset_on_new_stream);
  table.flag({"keep-state", "Keep state",
              "Keep what has been measured and learnt through READY, as at an editor's cuts"},
             &Settings::keep_state);
  table.flag({"item-per-stream", "Item per stream",
              "Cue each new stream as an item, with its stream id and its title"},
             &Settings::item_per_stream);
  table.flag({"item-per-title", "Item per title",
              "Cue an item at each change of the title or artist tag, as in internet radio"},
             &Settings::item_per_title);
  table.flag({"item-per-splice", "Item per splice",
              "Cue an item at each SCTE-35 splice from tsdemux send-scte35-events=true"},
             &Settings::item_per_splice);
}

}  // namespace loudness::gst
