#include "gst/common/enums.h"

#include <array>

#include "core/peak/interpolator.h"
#include "core/report/profiles.h"

namespace loudness::gst {

GType register_enum(const char* name, const GEnumValue* values) {
  GType type = g_type_from_name(name);
  if (type == G_TYPE_INVALID) type = g_enum_register_static(name, values);
  gst_type_mark_as_plugin_api(type, GstPluginAPIFlags{});
  return type;
}

GType register_flags(const char* name, const GFlagsValue* values) {
  GType type = g_type_from_name(name);
  if (type == G_TYPE_INVALID) type = g_flags_register_static(name, values);
  gst_type_mark_as_plugin_api(type, GstPluginAPIFlags{});
  return type;
}

GType from_profile_type() {
  static constexpr auto kValues = [] {
    std::array<GFlagsValue, kSupplied.size() + 2> values{{{0, "Nothing", "none"}}};
    for (std::size_t i = 0; i < kSupplied.size(); ++i) {
      values.at(i + 1) = {1U << i, kSupplied.at(i).name, kSupplied.at(i).name};
    }
    return values;
  }();
  static const GType type = register_flags("GstLoudnessFromProfile", kValues.data());
  return type;
}

GType profile_type() {
  static constexpr auto kValues = [] {
    std::array<GEnumValue, kProfiles.size() + 1> values{};
    for (std::size_t i = 0; i < kProfiles.size(); ++i) {
      values[i] = enum_entry(i, kProfiles[i].name, kProfiles[i].description);
    }
    return values;
  }();
  static const GType type = register_enum("GstLoudnessProfile", kValues.data());
  return type;
}

GType peak_detector_type() {
  static constexpr std::array kValues{
      enum_entry(PeakDetector::Sample, "sample", "Sample peaks, no interpolation"),
      enum_entry(PeakDetector::Parabolic, "parabolic", "Three-point estimate"),
      enum_entry(PeakDetector::X2, "2x", "2x oversampling"),
      enum_entry(PeakDetector::X4, "4x", "4x oversampling (ITU-R BS.1770 Annex 2)"),
      enum_entry(PeakDetector::X8, "8x", "8x oversampling with a long filter, refined"),
      enum_entry(PeakDetector::X16, "16x", "16x oversampling with a long filter, refined"),
      GEnumValue{}};
  static const GType type = register_enum("GstLoudnessPeakDetector", kValues.data());
  return type;
}

}  // namespace loudness::gst
