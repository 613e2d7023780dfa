// Drives a property with GstController.
#pragma once

#include <gst/controller/controller.h>

#include <initializer_list>
#include <utility>

namespace loudness::test {

// The property goes in straight lines through the points, each a time in seconds and a value.
inline void automate(GstElement* element, const char* property,
                     std::initializer_list<std::pair<double, double>> points) {
  GstControlSource* source = gst_interpolation_control_source_new();
  g_object_set(source, "mode", GST_INTERPOLATION_MODE_LINEAR, nullptr);
  for (const auto& [seconds, value] : points) {
    gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(source),
                                       static_cast<GstClockTime>(seconds * 1e9), value);
  }
  gst_object_add_control_binding(GST_OBJECT(element), gst_direct_control_binding_new_absolute(
                                                          GST_OBJECT(element), property, source));
  gst_object_unref(source);
}

}  // namespace loudness::test
