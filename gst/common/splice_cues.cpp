#include "gst/common/splice_cues.h"

#include <span>
#include <string>
#include <string_view>

namespace loudness::gst {
namespace {

// The start of a GstMpegtsSection, which is part of libgstmpegts' ABI. Reading the bytes from here
// keeps the plugin from depending on gst-plugins-bad.
struct Section {
  GstMiniObject parent;
  gint type;
  guint16 pid;
  guint8 table_id;
  guint16 subtable_extension;
  guint8 version_number;
  gboolean is_current;
  guint8 number;
  guint8 last_number;
  guint32 crc;
  const guint8* data;
  guint length;
};

std::span<const guint8> section_in(const GstStructure* fields) {
  const GValue* value = gst_structure_get_value(fields, "section");
  if (value == nullptr || std::string_view(G_VALUE_TYPE_NAME(value)) != "GstMpegtsSection") {
    return {};
  }
  const auto* section = static_cast<const Section*>(g_value_get_boxed(value));
  if (section == nullptr || section->data == nullptr) return {};
  return {section->data, section->length};
}

GstClockTime announced_time_of(const Splice& splice, const GstStructure* fields) {
  const std::string name =
      splice.is_insert ? "event-" + std::to_string(splice.event) + "-splice-time" : "splice-time";
  const GValue* times = gst_structure_get_value(fields, "running-time-map");
  GstClockTime time = GST_CLOCK_TIME_NONE;
  if (times != nullptr && GST_VALUE_HOLDS_STRUCTURE(times)) {
    gst_structure_get_uint64(gst_value_get_structure(times), name.c_str(), &time);
  }
  return time;
}

}  // namespace

void SpliceCues::add(GstEvent* event, GstClockTime now) {
  if (!gst_event_has_name(event, "scte-sit")) return;
  const GstStructure* fields = gst_event_get_structure(event);
  const auto is_usable = [](GstClockTime time) { return time < G_MAXINT64 / 2; };
  for (const Splice& splice : splices_in(section_in(fields))) {
    GstClockTime time = announced_time_of(splice, fields);
    if (!is_usable(time)) time = is_usable(now) ? now : 0;
    schedule_.add(splice, static_cast<std::int64_t>(time));
  }
}

Cue SpliceCues::take_next() {
  const SpliceSchedule::Point point = schedule_.take_next();
  return {.id = std::to_string(point.event), .kind = point.kind};
}

}  // namespace loudness::gst
