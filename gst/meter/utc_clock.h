// The time of day at which audio was recorded, or else at which it passes.
#pragma once

#include <gst/gst.h>

#include <optional>
#include <string>
#include <string_view>

#include "gst/common/handles.h"

namespace loudness::gst {

class UtcClock {
 public:
  // Learns from a buffer's reference timestamp, if it has one. Later buffers need not.
  void note(GstBuffer* buffer, GstClockTime timestamp) {
    gpointer state = nullptr;
    while (const GstMeta* meta = gst_buffer_iterate_meta_filtered(
               buffer, &state, GST_REFERENCE_TIMESTAMP_META_API_TYPE)) {
      const auto* reference = reinterpret_cast<const GstReferenceTimestampMeta*>(meta);
      if (const auto epoch = unix_epoch_on(reference->reference))
        offset_ = reference->timestamp - *epoch - timestamp;
    }
  }

  // For when timestamps start anew.
  void forget() { offset_.reset(); }

  // In ISO 8601, to the millisecond.
  [[nodiscard]] std::string text_for(GstClockTime timestamp) const {
    const gint64 ms = offset_ ? static_cast<gint64>((timestamp + *offset_) / GST_MSECOND)
                              : g_get_real_time() / 1000;
    const Owned<GDateTime> time(g_date_time_new_from_unix_utc(ms / 1000));
    const Owned<gchar> seconds(g_date_time_format(time.get(), "%Y-%m-%dT%H:%M:%S"));
    return Owned<gchar>(g_strdup_printf("%s.%03dZ", seconds.get(), static_cast<int>(ms % 1000)))
        .get();
  }

 private:
  // What that clock read at the start of 1970.
  static std::optional<GstClockTime> unix_epoch_on(const GstCaps* clock) {
    constexpr GstClockTime kSince1900 = 2'208'988'800 * GST_SECOND;
    constexpr GstClockTime kLeapSeconds = 37 * GST_SECOND;  // PTP counts in TAI, which has none
    if (gst_caps_get_size(clock) == 0) return std::nullopt;
    const std::string_view name = gst_structure_get_name(gst_caps_get_structure(clock, 0));
    if (name == "timestamp/x-ntp") return kSince1900;
    if (name == "timestamp/x-ptp") return kLeapSeconds;
    if (name == "timestamp/x-unix") return 0;
    return std::nullopt;
  }

  std::optional<GstClockTime> offset_;  // from a timestamp to Unix time, modulo 2 to the 64
};

}  // namespace loudness::gst
