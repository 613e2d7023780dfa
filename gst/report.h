// Builds the structure of a message, or of the `stats` property.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <iterator>
#include <string>

#include "gst/handles.h"

namespace loudness::gst {

// Where a stretch of audio starts.
struct Moment {
  GstClockTime timestamp = GST_CLOCK_TIME_NONE;
  GstClockTime stream_time = GST_CLOCK_TIME_NONE;
  GstClockTime running_time = GST_CLOCK_TIME_NONE;

  static Moment in(const GstSegment& segment, GstClockTime timestamp) {
    if (segment.format != GST_FORMAT_TIME) return {.timestamp = timestamp};
    return {timestamp, gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, timestamp),
            gst_segment_to_running_time(&segment, GST_FORMAT_TIME, timestamp)};
  }
};

class Report {
 public:
  enum class Kind : std::uint8_t { Periodic, Summary };

  Report(Kind kind, const std::string& name, const Moment& start, GstClockTime duration)
      : kind_(kind), structure_(gst_structure_new_empty(name.c_str())) {
    count("timestamp", start.timestamp);
    count("stream-time", start.stream_time);
    count("running-time", start.running_time);
    count("duration", duration);
  }

  [[nodiscard]] bool is_summary() const { return kind_ == Kind::Summary; }

  void number(const char* field, double value) { set(field, G_TYPE_DOUBLE, value); }
  void count(const char* field, guint64 value) { set(field, G_TYPE_UINT64, value); }
  void index(const char* field, gint value) { set(field, G_TYPE_INT, value); }
  void flag(const char* field, bool value) { set(field, G_TYPE_BOOLEAN, gboolean{value}); }

  // An array with one entry for each item; `fill` sets the entry.
  template <typename Items, typename Fill>
  void array(const char* field, GType entry_type, const Items& items, Fill fill) {
    GValue entries = G_VALUE_INIT;
    gst_value_array_init(&entries, static_cast<guint>(std::size(items)));
    for (const auto& item : items) {
      GValue entry = G_VALUE_INIT;
      fill(g_value_init(&entry, entry_type), item);
      gst_value_array_append_and_take_value(&entries, &entry);
    }
    gst_structure_take_value(structure_.get(), field, &entries);
  }

  GstStructure* release() { return structure_.release(); }

 private:
  template <typename Value>
  void set(const char* field, GType type, Value value) {
    gst_structure_set(structure_.get(), field, type, value, nullptr);
  }

  Kind kind_;
  Owned<GstStructure> structure_;
};

}  // namespace loudness::gst
