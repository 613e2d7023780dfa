// The enumeration types of the properties that several elements have, and a way to make more.
#pragma once

#include <gst/gst.h>

namespace loudness::gst {

GType profile_type();
GType from_profile_type();
GType peak_detector_type();

template <typename Enum>
constexpr GEnumValue enum_entry(Enum value, const char* nick, const char* description) {
  return {static_cast<gint>(value), description, nick};
}

// Registers a type unless another of our plugins has. `values` ends in zeros and is never freed.
GType register_enum(const char* name, const GEnumValue* values);
GType register_flags(const char* name, const GFlagsValue* values);

}  // namespace loudness::gst
