#include "gst/meter/meter_filter.h"

#include <cmath>
#include <utility>

namespace loudness::gst {

void MeterFilter::configure() {
  meter_.set_window(settings().window_seconds);
  meter_.configure(stream().format().rate, stream().format().channels);
}

void MeterFilter::apply_settings() {
  meter_.set_weights(channel_weights());
  meter_.set_detector(settings().peak_detector);
  meter_.set_paused(settings().paused);
}

GstFlowReturn MeterFilter::transform_audio(GstBuffer* buffer) {
  const MappedAudio mapped(stream(), buffer, GST_MAP_READ);
  if (!mapped) return fail("Cannot map a buffer for reading");
  const GstClockTime timestamp = timestamp_of(buffer, mapped.view().frames());
  return measure(audible_part(stream(), segment(), buffer, {mapped.view(), timestamp}));
}

GstFlowReturn MeterFilter::measure(const TimedAudio& part) {
  arriving_ = part.timestamp;
  feed(part.audio, part.timestamp, part.timestamp);
  return GST_FLOW_OK;
}

void MeterFilter::process(const AudioView& audio) {
  if (GST_CLOCK_TIME_IS_VALID(arriving_)) {
    const FrameTimes::Anchor anchor{meter_.position(),
                                    std::exchange(arriving_, GST_CLOCK_TIME_NONE),
                                    stream().format().rate, segment()};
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

void MeterFilter::date_peak() {
  const std::optional<PeakPlace> place = meter_.peak_place();
  if (place == dated_peak_) return;
  dated_peak_ = place;
  peak_time_ = place ? times_.stream_time_of(std::min(place->frame, meter_.position() - 1))
                     : GST_CLOCK_TIME_NONE;
}

void MeterFilter::describe(Report& report) {
  const MeterReading reading = meter_.reading();
  date_peak();
  describe_loudness(report, reading);
  describe_peaks(report, reading);

  const Delivery delivery = settings().delivery.in_force();
  const double integrated = reading.loudness.integrated_lufs;
  const Verdict verdict =
      judge(delivery, integrated, reading.loudness.max_shortterm_lufs, reading.max_true_peak_dbtp);
  report.number("gain-to-target", std::isinf(integrated) ? 0 : delivery.target_lufs - integrated);
  report.flag("loudness-ok", verdict.loudness_ok());
  report.flag("peak-ok", verdict.peak_ok);
  report.flag("compliant", verdict.compliant());
  report.count("measured-duration", reading.measured_ns);
  report.count("invalid-samples", reading.invalid_samples);
}

void MeterFilter::describe_loudness(Report& report, const MeterReading& reading) const {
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

void MeterFilter::describe_peaks(Report& report, const MeterReading& reading) const {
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
  report.array("channel-sample-peaks", G_TYPE_DOUBLE, peaks, [](GValue* entry, const Peaks& each) {
    g_value_set_double(entry, amplitude_to_db(each.sample));
  });
}

void MeterFilter::end_stream() {
  meter_.finish();
  ended_ = true;
}

void MeterFilter::start_afresh() {
  meter_.reset();
  date_peak();
  // A buffer may be under way, so only a stream that has ended takes its timing with it.
  if (ended_) times_ = {};
}

}  // namespace loudness::gst
