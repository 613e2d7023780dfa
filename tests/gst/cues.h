// Cues and tags, written as text.
#pragma once

#include <gst/gst.h>

#include <string>

#include "gst/common/handles.h"

namespace loudness::test {

inline GstStructure* cue_fields(const std::string& fields) {
  return gst_structure_from_string(
      ("loudness-item" + (fields.empty() ? "" : ", " + fields)).c_str(), nullptr);
}

inline GstEvent* cue(const std::string& fields = "") {
  return gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, cue_fields(fields));
}

inline void start_item(GstElement* element, const std::string& fields = "") {
  g_signal_emit_by_name(element, "start-item", gst::Owned<GstStructure>(cue_fields(fields)).get());
}

inline GstEvent* tags(const std::string& fields) {
  return gst_event_new_tag(gst_tag_list_new_from_string(("taglist, " + fields).c_str()));
}

}  // namespace loudness::test
