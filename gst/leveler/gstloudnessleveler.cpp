/**
 * SECTION:element-loudnessleveler
 * @title: loudnessleveler
 *
 * Brings a live stream to a target loudness with a slow gain ride, and keeps its true peak under a
 * ceiling, with a few milliseconds of latency.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 audiotestsrc num-buffers=100 ! loudnessleveler profile=youtube ! fakesink
 * ]|
 */

#include "core/leveler/leveler.h"
#include "gst/common/common_properties.h"
#include "gst/common/enums.h"
#include "gst/elements.h"
#include "gst/lookahead/gstlookaheadfilter.h"

namespace loudness::gst {
namespace {

const PropertyTable& leveler_properties() {
  static const auto* const table = new PropertyTable{
      profile_property(),
      target_property(),
      ceiling_property(),
      codec_margin_property(),
      number_property({"max-boost", "Maximum boost", "The most that the gain rises, in dB"},
                      {0, 60, 15}, &Settings::max_boost, Change::Controllable),
      number_property({"max-cut", "Maximum cut", "The most that the gain falls, in dB"},
                      {0, 60, 24}, &Settings::max_cut, Change::Controllable),
      number_property({"gate-threshold", "Gate threshold",
                       "Input loudness in LUFS below which the gain stands still"},
                      {-70, 0, -50}, &Settings::gate_threshold),
      number_property({"dead-zone", "Dead zone",
                       "Distance from the target in LU inside which a settled gain stands still"},
                      {0, 10, 1}, &Settings::dead_zone),
      enum_property({"speed", "Speed", "How closely the gain follows the programme"}, speed_type(),
                    Speed::Normal, &Settings::speed),
      number_property({"initial-gain", "Initial gain", "Gain in dB at the start and after a reset"},
                      {-60, 60, 0}, &Settings::initial_gain, Change::Controllable),
      number_property({"lookahead-ms", "Look-ahead",
                       "Look-ahead in milliseconds; more meets a jump in level before it is heard"},
                      {1, 3000, 5}, &Settings::lookahead_ms, Change::Latched),
      flag_property({"freeze", "Freeze", "Hold the gain where it is"}, false, &Settings::freeze),
      bypass_property(),
      dual_mono_property(),
      channel_weights_property(),
      reset_on_new_stream_property(),
      post_messages_property(false),
      interval_property(),
  };
  return *table;
}

LevelerSettings leveler_settings(const Settings& settings) {
  const Delivery delivery = settings.delivery.in_force();
  return {.rider = {.target_lufs = delivery.target_lufs,
                    .max_boost_db = settings.max_boost,
                    .max_cut_db = settings.max_cut,
                    .gate_lufs = settings.gate_threshold,
                    .dead_zone_lu = settings.dead_zone,
                    .speed = settings.speed,
                    .initial_gain_db = settings.initial_gain,
                    .freeze = settings.freeze},
          .ceiling_dbtp = delivery.ceiling_dbtp,
          .codec_margin_db = delivery.codec_margin_db,
          .bypass = settings.bypass};
}

class LevelerFilter final : public LookaheadFilter {
 public:
  explicit LevelerFilter(GstBaseTransform* element)
      : LookaheadFilter(element, "loudnessleveler", leveler_properties()) {}

 private:
  DelayingProcessor& processor() override { return leveler_; }
  [[nodiscard]] const DelayingProcessor& processor() const override { return leveler_; }

  [[nodiscard]] std::size_t delay_frames_for(const Settings& settings, int rate) const override {
    return Leveler::delay_frames_for(rate, settings.lookahead_ms);
  }

  void configure() override {
    leveler_.apply(leveler_settings(settings()));
    leveler_.configure(stream().format(), settings().lookahead_ms);
  }

  void apply_settings() override {
    leveler_.apply(leveler_settings(settings()));
    leveler_.set_weights(channel_weights());
  }

  void describe(Report& report) override {
    if (!has_stream()) leveler_.apply(leveler_settings(settings()));
    const LevelerReading reading = leveler_.reading();
    report.number("gain", reading.gain_db);
    report.number("gain-reduction", report.is_summary() ? reading.limiter.max_reduction_db
                                                        : reading.limiter.span_reduction_db);
    report.number("input-loudness", reading.input_shortterm_lufs);
    report.number("output-loudness", reading.output_shortterm_lufs);
    report.number("integrated-loudness", reading.output_integrated_lufs);
    report.flag("gated", reading.gated);
    report.flag("target-reachable", reading.target_reachable);
    report.count("invalid-samples", leveler_.invalid_samples());
  }

  void start_afresh() override {
    if (!has_stream()) leveler_.discard();
    leveler_.reset();
  }

  Leveler leveler_;
};

}  // namespace
}  // namespace loudness::gst

struct GstLoudnessLeveler {
  GstLookaheadFilter parent;
};

struct GstLoudnessLevelerClass {
  GstLookaheadFilterClass parent_class;
};

G_DEFINE_TYPE(GstLoudnessLeveler, gst_loudness_leveler, GST_TYPE_LOOKAHEAD_FILTER)
GST_ELEMENT_REGISTER_DEFINE(loudnessleveler, "loudnessleveler", GST_RANK_NONE,
                            gst_loudness_leveler_get_type())

static void gst_loudness_leveler_class_init(GstLoudnessLevelerClass* klass) {
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Loudness leveler", "Filter/Effect/Audio",
      "Brings a live stream to a target loudness under a true-peak ceiling",
      "The gst-loudness authors");
  gst_loudness_filter_class_install(klass, loudness::gst::leveler_properties());
  gst_loudness_filter_class_add_reset_signal(klass);
}

static void gst_loudness_leveler_init(GstLoudnessLeveler* self) {
  self->parent.parent.filter = new loudness::gst::LevelerFilter(GST_BASE_TRANSFORM(self));
}
