#include "gst/common/enums.h"

#include <array>

#include "core/leveler/gain_rider.h"
#include "core/limiter/limiter_settings.h"
#include "core/report/profiles.h"

namespace loudness::gst {
namespace {

template <typename Enum>
constexpr GEnumValue entry(Enum value, const char* nick, const char* description) {
  return {static_cast<gint>(value), description, nick};
}

}  // namespace

GType register_enum(const char* name, const GEnumValue* values) {
  GType type = g_type_from_name(name);
  if (type == G_TYPE_INVALID) type = g_enum_register_static(name, values);
  gst_type_mark_as_plugin_api(type, GstPluginAPIFlags{});
  return type;
}

GType profile_type() {
  static constexpr auto kValues = [] {
    std::array<GEnumValue, kProfiles.size() + 1> values{};
    for (std::size_t i = 0; i < kProfiles.size(); ++i) {
      values[i] = entry(i, kProfiles[i].name, kProfiles[i].description);
    }
    return values;
  }();
  static const GType type = register_enum("GstLoudnessProfile", kValues.data());
  return type;
}

GType peak_detector_type() {
  static constexpr std::array kValues{
      entry(PeakDetector::Sample, "sample", "Sample peaks, no interpolation"),
      entry(PeakDetector::Parabolic, "parabolic", "Three-point estimate"),
      entry(PeakDetector::X2, "2x", "2x oversampling"),
      entry(PeakDetector::X4, "4x", "4x oversampling (ITU-R BS.1770 Annex 2)"),
      entry(PeakDetector::X8, "8x", "8x oversampling with a long filter, refined"),
      entry(PeakDetector::X16, "16x", "16x oversampling with a long filter, refined"),
      GEnumValue{}};
  static const GType type = register_enum("GstLoudnessPeakDetector", kValues.data());
  return type;
}

GType algorithm_type() {
  static constexpr std::array kValues{
      entry(Algorithm::Transparent, "transparent", "Least distortion"),
      entry(Algorithm::Aggressive, "aggressive", "Loudest"),
      entry(Algorithm::Safe, "safe", "Transparent, with 0.5 dB more margin"),
      entry(Algorithm::Broadcast, "broadcast",
            "Transparent, with hard knee, full link and 4x or more"),
      GEnumValue{}};
  static const GType type = register_enum("GstTruePeakLimiterAlgorithm", kValues.data());
  return type;
}

GType speed_type() {
  static constexpr std::array kValues{
      entry(Speed::Slow, "slow", "Keeps the most dynamics"),
      entry(Speed::Normal, "normal", "For mixed speech and music"),
      entry(Speed::Fast, "fast", "Follows changes of level closely"), GEnumValue{}};
  static const GType type = register_enum("GstLoudnessLevelerSpeed", kValues.data());
  return type;
}

}  // namespace loudness::gst
