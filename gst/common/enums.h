// The enumeration types of the properties.
#pragma once

#include <gst/gst.h>

namespace loudness::gst {

GType profile_type();
GType peak_detector_type();
GType algorithm_type();
GType speed_type();

// Registers a type unless another of our plugins has. `values` ends in zeros and is never freed.
GType register_enum(const char* name, const GEnumValue* values);

}  // namespace loudness::gst
