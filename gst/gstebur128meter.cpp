/**
 * SECTION:element-ebur128meter
 * @title: ebur128meter
 *
 * Measures loudness and true peak as ITU-R BS.1770 and EBU R 128 define them, and posts the
 * readings as element messages. The audio passes through untouched.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m audiotestsrc num-buffers=100 ! ebur128meter ! fakesink
 * ]|
 */

#include <cmath>
#include <utility>

#include "core/meter/meter.h"
#include "gst/common_properties.h"
#include "gst/elements.h"
#include "gst/enums.h"
#include "gst/frame_times.h"
#include "gst/gstloudnessfilter.h"
#include "gst/segment_clip.h"

namespace loudness::gst {
namespace {

const PropertyTable& meter_properties() {
  static const auto* const table = new PropertyTable{
      post_messages_property(true),
      interval_property(),
      profile_property(),
      target_property(),
      tolerance_property(),
      ceiling_property(),
      enum_property({"peak-detector", "Peak detector", "How peaks between samples are found"},
                    peak_detector_type(), PeakDetector::X4, &Settings::peak_detector),
      dual_mono_property(),
      channel_weights_property(),
      paused_property(),
      number_property({"window-seconds", "Window",
                       "Also measure gated loudness over this many past seconds; 0 for none"},
                      {0, 86400, 0}, &Settings::window_seconds, Change::Latched),
      reset_on_new_stream_property(),
  };
  return *table;
}

class MeterFilter final : public Filter {
 public:
  explicit MeterFilter(GstBaseTransform* element)
      : Filter(element, "ebur128meter", meter_properties()) {}

 private:
  void configure() override {
    meter_.set_window(settings().window_seconds);
    meter_.configure(stream().format().rate, stream().format().channels);
  }

  void apply_settings() override {
    meter_.set_weights(channel_weights());
    meter_.set_detector(settings().peak_detector);
    meter_.set_paused(settings().paused);
  }

  GstFlowReturn transform_audio(GstBuffer* buffer) override {
    const MappedAudio mapped(stream(), buffer, GST_MAP_READ);
    if (!mapped) return fail("Cannot map a buffer for reading");
    const GstClockTime timestamp = timestamp_of(buffer, mapped.view().frames());
    const TimedAudio part =
        audible_part(stream(), element()->segment, buffer, {mapped.view(), timestamp});
    arriving_ = part.timestamp;
    feed(part.audio, part.timestamp, part.timestamp);
    return GST_FLOW_OK;
  }

  void process(const AudioView& audio) override {
    if (GST_CLOCK_TIME_IS_VALID(arriving_)) {
      const FrameTimes::Anchor anchor{meter_.position(),
                                      std::exchange(arriving_, GST_CLOCK_TIME_NONE),
                                      stream().format().rate, element()->segment};
      const bool continuous = times_.continues(anchor);
      if (!continuous) {
        meter_.catch_up();
        date_peak();
      }
      times_.add(anchor, continuous);
    }
    meter_.process(audio);
    ended_ = false;
    date_peak();
  }

  void date_peak() {
    const std::optional<PeakPlace> place = meter_.peak_place();
    if (place == dated_peak_) return;
    dated_peak_ = place;
    peak_time_ = place ? times_.stream_time_of(std::min(place->frame, meter_.position() - 1))
                       : GST_CLOCK_TIME_NONE;
  }

  void describe(Report& report) override {
    const MeterReading reading = meter_.reading();
    date_peak();
    describe_loudness(report, reading);
    describe_peaks(report, reading);

    const Delivery delivery = settings().delivery.in_force();
    const double integrated = reading.loudness.integrated_lufs;
    const Verdict verdict = judge(delivery, integrated, reading.loudness.max_shortterm_lufs,
                                  reading.max_true_peak_dbtp);
    report.number("gain-to-target", std::isinf(integrated) ? 0 : delivery.target_lufs - integrated);
    report.flag("loudness-ok", verdict.loudness_ok());
    report.flag("peak-ok", verdict.peak_ok);
    report.flag("compliant", verdict.compliant());
    report.count("measured-duration", reading.measured_ns);
    report.count("invalid-samples", reading.invalid_samples);
  }

  void describe_loudness(Report& report, const MeterReading& reading) const {
    const LoudnessReading& loudness = reading.loudness;
    report.number("momentary-loudness", loudness.momentary_lufs);
    report.number("shortterm-loudness", loudness.shortterm_lufs);
    report.number("integrated-loudness", loudness.integrated_lufs);
    report.number("relative-threshold", loudness.relative_threshold_lufs);
    const bool awaits_window = meter_.position() == 0 && settings().window_seconds > 0;
    if (loudness.window_lufs || awaits_window) {
      report.number("window-loudness", loudness.window_lufs.value_or(kSilence));
    }
    report.number("max-momentary-loudness", loudness.max_momentary_lufs);
    report.number("max-shortterm-loudness", loudness.max_shortterm_lufs);
    report.number("loudness-range", loudness.range_lu);
    report.number("loudness-range-low", loudness.range_low_lufs);
    report.number("loudness-range-high", loudness.range_high_lufs);
    report.flag("loudness-range-stable", reading.range_is_stable());
  }

  void describe_peaks(Report& report, const MeterReading& reading) const {
    report.number("max-true-peak", reading.max_true_peak_dbtp);
    report.number("max-sample-peak", reading.max_sample_peak_dbfs);
    report.number("overshoot", std::isinf(reading.max_sample_peak_dbfs)
                                   ? 0
                                   : reading.max_true_peak_dbtp - reading.max_sample_peak_dbfs);
    report.count("max-true-peak-time", peak_time_);
    report.index("max-true-peak-channel",
                 reading.peak_place ? static_cast<gint>(reading.peak_place->channel) : -1);
    const auto peaks = report.is_summary() ? reading.programme_peaks : reading.span_peaks;
    report.array("channel-true-peaks", G_TYPE_DOUBLE, peaks, [](GValue* entry, const Peaks& each) {
      g_value_set_double(entry, amplitude_to_db(each.true_peak));
    });
    report.array("channel-sample-peaks", G_TYPE_DOUBLE, peaks,
                 [](GValue* entry, const Peaks& each) {
                   g_value_set_double(entry, amplitude_to_db(each.sample));
                 });
  }

  void end_stream() override {
    meter_.finish();
    ended_ = true;
  }
  void start_span() override { meter_.start_span(); }
  void start_afresh() override {
    meter_.reset();
    date_peak();
    // A buffer may be under way, so only a stream that has ended takes its timing with it.
    if (ended_) times_ = {};
  }
  [[nodiscard]] std::uint64_t invalid_samples() const override { return meter_.invalid_samples(); }

  Meter meter_;
  FrameTimes times_;
  bool ended_ = true;
  std::optional<PeakPlace> dated_peak_;
  GstClockTime peak_time_ = GST_CLOCK_TIME_NONE;
  // The timestamp of the buffer that process() is about to begin on. The streaming thread's own.
  GstClockTime arriving_ = GST_CLOCK_TIME_NONE;
};

}  // namespace
}  // namespace loudness::gst

struct GstEbuR128Meter {
  GstLoudnessFilter parent;
};

struct GstEbuR128MeterClass {
  GstLoudnessFilterClass parent_class;
};

G_DEFINE_TYPE(GstEbuR128Meter, gst_ebur128_meter, GST_TYPE_LOUDNESS_FILTER)
GST_ELEMENT_REGISTER_DEFINE(ebur128meter, "ebur128meter", GST_RANK_NONE,
                            gst_ebur128_meter_get_type())

static void gst_ebur128_meter_class_init(GstEbuR128MeterClass* klass) {
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "EBU R 128 loudness meter", "Filter/Analyzer/Audio",
      "Measures loudness, loudness range and true peak", "The gst-loudness authors");
  gst_loudness_filter_class_install(klass, loudness::gst::meter_properties());
  gst_loudness_filter_class_add_reset_signal(klass);
  GST_BASE_TRANSFORM_CLASS(klass)->passthrough_on_same_caps = TRUE;
}

static void gst_ebur128_meter_init(GstEbuR128Meter* self) {
  GstBaseTransform* element = GST_BASE_TRANSFORM(self);
  gst_base_transform_set_passthrough(element, TRUE);
  self->parent.filter = new loudness::gst::MeterFilter(element);
}
