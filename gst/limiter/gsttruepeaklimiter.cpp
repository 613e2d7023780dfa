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

const PropertyTable& limiter_properties() {
  static const auto* const table = new PropertyTable{
      profile_property(),
      ceiling_property(),
      codec_margin_property(),
      number_property({"input-gain", "Input gain", "Gain in dB, applied before limiting"},
                      {-60, 60, 0}, &Settings::input_gain, Change::Controllable),
      number_property({"lookahead-ms", "Look-ahead",
                       "Look-ahead in milliseconds; the detector's own delay comes on top"},
                      {0.1, 20, 1.5}, &Settings::lookahead_ms, Change::Latched),
      number_property({"attack-ms", "Attack",
                       "Length in milliseconds of the fade into reduction, cut to the look-ahead"},
                      {0.1, 20, 20}, &Settings::attack_ms),
      number_property({"release-ms", "Release", "Time constant of the recovery in milliseconds"},
                      {10, 1000, 100}, &Settings::release_ms),
      flag_property({"auto-release", "Automatic release",
                     "Halve the release after light or brief limiting, and double it after deep"},
                    true, &Settings::auto_release),
      enum_property({"algorithm", "Algorithm", "The character of the limiting"}, algorithm_type(),
                    Algorithm::Transparent, &Settings::algorithm),
      number_property({"knee", "Knee", "Width in dB of the soft knee around the ceiling"},
                      {0, 12, 0}, &Settings::knee),
      number_property({"channel-link", "Channel link",
                       "From 0 (a gain for each channel) to 1 (one gain for all)"},
                      {0, 1, 1}, &Settings::channel_link),
      enum_property({"peak-detector", "Peak detector",
                     "How peaks between samples are found; below 4x only the sample peak is held"},
                    peak_detector_type(), PeakDetector::X8, &Settings::peak_detector,
                    Change::Latched),
      bypass_property(),
      post_messages_property(false),
      interval_property(),
  };
  return *table;
}

LimiterSettings limiter_settings(const Settings& settings) {
  const Delivery delivery = settings.delivery.in_force();
  return {.ceiling_dbtp = delivery.ceiling_dbtp,
          .codec_margin_db = delivery.codec_margin_db,
          .input_gain_db = settings.input_gain,
          .attack_ms = settings.attack_ms,
          .release_ms = settings.release_ms,
          .auto_release = settings.auto_release,
          .algorithm = settings.algorithm,
          .knee_db = settings.knee,
          .channel_link = settings.channel_link,
          .bypass = settings.bypass};
}

LimiterDesign limiter_design(const Settings& settings) {
  return {settings.lookahead_ms, detector_in_force(settings.peak_detector, settings.algorithm)};
}

class LimiterFilter final : public LookaheadFilter {
 public:
  explicit LimiterFilter(GstBaseTransform* element)
      : LookaheadFilter(element, "truepeaklimiter", limiter_properties()) {}

 private:
  DelayingProcessor& processor() override { return limiter_; }
  [[nodiscard]] const DelayingProcessor& processor() const override { return limiter_; }

  [[nodiscard]] std::size_t delay_frames_for(const Settings& settings, int rate) const override {
    return StagePlan(rate, limiter_design(settings)).delay_frames();
  }

  void configure() override {
    design_ = limiter_design(settings());
    limiter_.configure(stream().format(), design_, limiter_settings(settings()));
  }

  void apply_settings() override {
    limiter_.apply(limiter_settings(settings()));
    std::vector<std::string> current = current_advisories();
    if (current == logged_advisories_) return;
    for (const std::string& advisory : current) {
      GST_WARNING_OBJECT(element(), "%s", advisory.c_str());
    }
    logged_advisories_ = std::move(current);
  }

  [[nodiscard]] std::vector<std::string> current_advisories() const {
    return advisories(limiter_settings(settings()),
                      has_stream() ? design_ : limiter_design(settings()),
                      kProfiles[settings().delivery.profile].delivery.ceiling_dbtp);
  }

  void describe(Report& report) override {
    const LimiterReading reading = limiter_.reading();
    report.number("gain-reduction",
                  report.is_summary() ? reading.max_reduction_db : reading.span_reduction_db);
    report.number("max-gain-reduction", reading.max_reduction_db);
    report.number("max-input-true-peak", reading.max_input_true_peak_dbtp);
    report.count("limiting-events", reading.limiting_events);
    report.count("limited-frames", reading.limited_frames);
    report.count("processed-frames", reading.processed_frames);
    report.count("invalid-samples", reading.invalid_samples);
    report.array(
        "advisories", G_TYPE_STRING, current_advisories(),
        [](GValue* entry, const std::string& text) { g_value_set_string(entry, text.c_str()); });
  }

  // Without a reset signal, this only happens between streams.
  void start_afresh() override { limiter_.clear(); }

  Limiter limiter_;
  LimiterDesign design_;
  std::vector<std::string> logged_advisories_;
};

}  // namespace
}  // namespace loudness::gst

struct GstTruePeakLimiter {
  GstLookaheadFilter parent;
};

struct GstTruePeakLimiterClass {
  GstLookaheadFilterClass parent_class;
};

G_DEFINE_TYPE(GstTruePeakLimiter, gst_true_peak_limiter, GST_TYPE_LOOKAHEAD_FILTER)
GST_ELEMENT_REGISTER_DEFINE(truepeaklimiter, "truepeaklimiter", GST_RANK_NONE,
                            gst_true_peak_limiter_get_type())

static void gst_true_peak_limiter_class_init(GstTruePeakLimiterClass* klass) {
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "True-peak limiter", "Filter/Effect/Audio",
      "Keeps the true peak under a ceiling, with a short look-ahead", "The gst-loudness authors");
  gst_loudness_filter_class_install(klass, loudness::gst::limiter_properties());
}

static void gst_true_peak_limiter_init(GstTruePeakLimiter* self) {
  self->parent.parent.filter = new loudness::gst::LimiterFilter(GST_BASE_TRANSFORM(self));
}
