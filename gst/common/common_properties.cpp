#include "gst/common/common_properties.h"

#include <cmath>
#include <optional>

#include "gst/common/enums.h"

namespace loudness::gst {
namespace {

// A value that the profile supplies unless it has been set. Reading gives the one in force.
Property delivery_property(PropertyText text, double lowest, double highest,
                           std::optional<double> DeliveryChoice::*chosen,
                           double Delivery::*in_force, Change change) {
  return {
      g_param_spec_double(text.name, text.nick, text.blurb, lowest, highest,
                          kProfiles[0].delivery.*in_force, flags_for(change)),
      [=](Settings& to, const GValue* value) { to.delivery.*chosen = g_value_get_double(value); },
      [=](const Settings& from, GValue* value) {
        g_value_set_double(value, from.delivery.in_force().*in_force);
      },
      false};
}

}  // namespace

Property profile_property() {
  return {
      g_param_spec_enum("profile", "Profile",
                        "Supplies the target, tolerance, ceiling and codec margin that are not set",
                        profile_type(), 0, flags_for(Change::Live)),
      [](Settings& to, const GValue* value) {
        to.delivery.profile = static_cast<std::size_t>(g_value_get_enum(value));
      },
      [](const Settings& from, GValue* value) {
        g_value_set_enum(value, static_cast<gint>(from.delivery.profile));
      }};
}

Property target_property() {
  return delivery_property({"target", "Target", "Target loudness in LUFS; overrides the profile"},
                           -70, 0, &DeliveryChoice::target_lufs, &Delivery::target_lufs,
                           Change::Controllable);
}

Property tolerance_property() {
  return delivery_property(
      {"tolerance", "Tolerance", "Allowed distance from the target in LU; overrides the profile"},
      0, 20, &DeliveryChoice::tolerance_lu, &Delivery::tolerance_lu, Change::Live);
}

Property ceiling_property() {
  return delivery_property(
      {"ceiling", "Ceiling", "Highest true peak in dBTP; overrides the profile"}, -60, 0,
      &DeliveryChoice::ceiling_dbtp, &Delivery::ceiling_dbtp, Change::Controllable);
}

Property codec_margin_property() {
  return delivery_property(
      {"codec-margin", "Codec margin",
       "Room in dB below the ceiling for a lossy encoder downstream; overrides the profile"},
      0, 6, &DeliveryChoice::codec_margin_db, &Delivery::codec_margin_db, Change::Live);
}

Property post_messages_property(bool initial) {
  return flag_property({"post-messages", "Post messages", "Post periodic and summary messages"},
                       initial, &Settings::post_messages);
}

Property interval_property() {
  return {
      g_param_spec_uint64("interval", "Interval",
                          "Nanoseconds of audio between periodic messages: at least 10 ms, or 0 "
                          "for none",
                          0, G_MAXUINT64, 100 * GST_MSECOND, flags_for(Change::Live)),
      [](Settings& to, const GValue* value) {
        const guint64 interval = g_value_get_uint64(value);
        to.interval = interval == 0 ? 0 : std::max<guint64>(interval, 10 * GST_MSECOND);
      },
      [](const Settings& from, GValue* value) { g_value_set_uint64(value, from.interval); }};
}

Property dual_mono_property() {
  return flag_property({"dual-mono", "Dual mono", "Count a mono stream twice (+3.01 LU)"}, false,
                       &Settings::dual_mono);
}

Property channel_weights_property() {
  GParamSpec* weight =
      g_param_spec_double("weight", "Weight", "Power weight of one channel", 0, 1000, 1,
                          static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS));
  return {gst_param_spec_array("channel-weights", "Channel weights",
                               "One power weight a channel, in place of those from the caps",
                               weight, flags_for(Change::Live)),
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
          },
          false};
}

Property paused_property() {
  return flag_property(
      {"paused", "Paused", "Stand-by: integrated loudness, range and the maxima stand still"},
      false, &Settings::paused);
}

Property reset_on_new_stream_property() {
  return flag_property({"reset-on-new-stream", "Reset on new stream",
                        "Post a summary and start afresh at each new stream"},
                       false, &Settings::reset_on_new_stream);
}

Property bypass_property() {
  return flag_property({"bypass", "Bypass", "Fade to unity gain, and keep the latency"}, false,
                       &Settings::bypass);
}

}  // namespace loudness::gst
