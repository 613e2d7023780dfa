/**
 * SECTION:element-truepeaklimiter
 * @title: truepeaklimiter
 *
 * Keeps the true peak under a ceiling, on every common meter. Audio that stays under the ceiling
 * comes out bit for bit, with the same timestamps.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 audiotestsrc num-buffers=100 ! truepeaklimiter input-gain=6 ceiling=-1 ! fakesink
 * ]|
 */

#include <array>
#include <string>
#include <vector>

#include "core/limiter/limiter.h"
#include "gst/common/common_properties.h"
#include "gst/common/debug.h"
#include "gst/common/enums.h"
#include "gst/elements.h"
#include "gst/lookahead/gstlookaheadfilter.h"

namespace loudness::gst {
namespace {

GType algorithm_type() {
  static constexpr std::array kValues{
      enum_entry(Algorithm::Transparent, "transparent", "Least distortion"),
      enum_entry(Algorithm::Aggressive, "aggressive", "Loudest"),
      enum_entry(Algorithm::Safe, "safe", "Transparent, with 0.5 dB more margin"),
      enum_entry(Algorithm::Broadcast, "broadcast",
                 "Transparent, with hard knee, full link and 4x or more"),
      GEnumValue{}};
  static const GType type = register_enum("GstTruePeakLimiterAlgorithm", kValues.data());
  return type;
}

struct LimiterProperties : FilterSettings, LimiterSettings, LimiterDesign {
  LimiterProperties() { takes_cues = false; }

  static void describe(PropertyTable<LimiterProperties>& table) {
    add_profile(table);
    add_ceiling(table);
    add_codec_margin(table);
    table.number({"input-gain", "Input gain", "Gain in dB, applied before limiting"}, {-60, 60},
                 &LimiterProperties::input_gain_db, Change::Controllable);
    table.number({"lookahead-ms", "Look-ahead",
                  "Look-ahead in milliseconds; the detector's own delay comes on top"},
                 {0.1, 20}, &LimiterProperties::lookahead_ms, Change::Latched);
    table.number({"attack-ms", "Attack",
                  "Length in milliseconds of the fade into reduction, cut to the look-ahead"},
                 {0.1, 20}, &LimiterProperties::attack_ms);
    table.number({"release-ms", "Release", "Time constant of the recovery in milliseconds"},
                 {10, 1000}, &LimiterProperties::release_ms);
    table.flag({"auto-release", "Automatic release",
                "Halve the release after light or brief limiting, and double it after deep"},
               &LimiterProperties::auto_release);
    table.choice({"algorithm", "Algorithm", "The character of the limiting"}, algorithm_type(),
                 &LimiterProperties::algorithm);
    table.number({"knee", "Knee", "Width in dB of the soft knee around the ceiling"}, {0, 12},
                 &LimiterProperties::knee_db);
    table.number({"channel-link", "Channel link",
                  "From 0 (a gain for each channel) to 1 (one gain for all)"},
                 {0, 1}, &LimiterProperties::channel_link);
    table.choice({"peak-detector", "Peak detector",
                  "How peaks between samples are found; below 4x only the sample peak is held"},
                 peak_detector_type(), &LimiterProperties::detector, Change::Latched);
    add_bypass(table);
    add_programme_channels(table);
    add_messages(table);
  }

  [[nodiscard]] LimiterSettings limiter() const { return with(delivery.in_force()); }

  [[nodiscard]] LimiterDesign design() const {
    return {lookahead_ms, detector_in_force(detector, algorithm)};
  }
};

// The limiter's settings travel with the audio inside it, so they need no place on the timeline.
class LimiterFilter final : public LookaheadFilter {
 public:
  explicit LimiterFilter(const Host& host)
      : LookaheadFilter(host, "truepeaklimiter", PropertyStore::of<LimiterProperties>()) {}

  void stop() override {
    LookaheadFilter::stop();
    configured_for_.reset();
  }

 private:
  [[nodiscard]] const LimiterProperties& settings() const WITH_ACCESS {
    return in_force<LimiterProperties>();
  }
  DelayingProcessor& processor() override WITH_ACCESS { return limiter_; }
  [[nodiscard]] std::uint64_t invalid_samples() const override WITH_ACCESS {
    return limiter_.invalid_samples();
  }

  [[nodiscard]] std::size_t delay_frames_at(int rate) override {
    return StagePlan(rate, properties().latest<LimiterProperties>().design()).delay_frames();
  }

  [[nodiscard]] bool changes_loudness() const override WITH_ACCESS {
    GstControlBinding* automation =
        gst_object_get_control_binding(GST_OBJECT_CAST(element()), "input-gain");
    if (automation != nullptr) gst_object_unref(automation);
    return automation != nullptr || settings().input_gain_db != 0;
  }

  // `broadcast` promises a true-peak detector, also when it is chosen on air.
  [[nodiscard]] bool is_outgrown() const override WITH_ACCESS {
    return detector_in_force(design_.detector, settings().algorithm) != design_.detector;
  }

  void configure_processor() override WITH_ACCESS {
    if (std::exchange(configured_for_, stream()) != stream()) design_ = settings().design();
    design_.detector = detector_in_force(design_.detector, settings().algorithm);
    limiter_.configure(programme().format(), design_, settings().limiter());
  }

  void apply_settings() override WITH_ACCESS {
    limiter_.apply(settings().limiter());
    std::vector<std::string> current = current_advisories();
    if (current == logged_advisories_) return;
    for (const std::string& advisory : current) {
      GST_WARNING_OBJECT(element(), "%s", advisory.c_str());
    }
    logged_advisories_ = std::move(current);
  }

  [[nodiscard]] std::vector<std::string> current_advisories() const WITH_ACCESS {
    return advisories(settings().limiter(), has_stream() ? design_ : settings().design(),
                      kProfiles[settings().delivery.profile].delivery.ceiling_dbtp);
  }

  void describe(Report& report) override WITH_ACCESS {
    for (const NamedValue& field : limiter_.reading().fields(!report.is_summary())) {
      report.add(field);
    }
    report.array(
        "advisories", G_TYPE_STRING, current_advisories(),
        [](GValue* entry, const std::string& text) { g_value_set_string(entry, text.c_str()); });
  }

  // Without a reset signal, this only happens between streams.
  void clear_readings() override WITH_ACCESS { limiter_.clear(); }

  Limiter limiter_ NEEDS_ACCESS;
  LimiterDesign design_ NEEDS_ACCESS;
  std::optional<AudioStream> configured_for_;
  std::vector<std::string> logged_advisories_ NEEDS_ACCESS;
};

}  // namespace
}  // namespace loudness::gst

struct GstTruePeakLimiter {
  GstLookaheadFilter parent;
};

struct GstTruePeakLimiterClass {
  GstLookaheadFilterClass parent_class;
};

G_DEFINE_TYPE_WITH_CODE(GstTruePeakLimiter, gst_true_peak_limiter, GST_TYPE_LOOKAHEAD_FILTER,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_PRESET, nullptr))
GST_ELEMENT_REGISTER_DEFINE(truepeaklimiter, "truepeaklimiter", GST_RANK_NONE,
                            gst_true_peak_limiter_get_type())

static void gst_true_peak_limiter_class_init(GstTruePeakLimiterClass* klass) {
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "True-peak limiter", "Filter/Effect/Audio",
      "Keeps the true peak under a ceiling, with a short look-ahead", "The gst-loudness authors");
  gst_loudness_filter_class_install(
      klass, loudness::gst::properties_of<loudness::gst::LimiterProperties>());
}

static void gst_true_peak_limiter_init(GstTruePeakLimiter* self) {
  self->parent.parent.filter =
      new loudness::gst::LimiterFilter(gst_loudness_filter_host(&self->parent.parent));
}
