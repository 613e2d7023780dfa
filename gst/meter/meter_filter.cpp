#include "gst/meter/meter_filter.h"

#include <algorithm>
#include <utility>

#include "core/report/fields.h"
#include "gst/common/debug.h"

namespace loudness::gst {
namespace {

// A longer gap is measured only until the readings have fallen, and the rest is a jump in time.
constexpr GstClockTime kLongestGap = 3600 * GST_SECOND;
constexpr GstClockTime kFallTime = 4 * GST_SECOND;

}  // namespace

void MeterFilter::configure() {
  window_seconds_ = settings().window_seconds;
  speech_gains_.clear();
  configure_like_programme(meter());
  if (settings().dialogue || settings().delivery.in_force().needs_dialogue()) start_dialogue();
}

void MeterFilter::configure_like_programme(Meter& meter) const {
  meter.set_window(window_seconds_);
  meter.configure(stream().format().rate, programme().format().channels);
}

void MeterFilter::start_dialogue() {
  speech_gains_ = programme().speech_gains();
  if (stream().format().rate >= speech::Detector::kLowestRate) return;
  reporter().warn(GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
                  "Dialogue can only be detected at 8000 Hz or more, and the audio has " +
                      std::to_string(stream().format().rate) + " Hz; none will be found");
}

void MeterFilter::apply_settings() {
  // A profile that is chosen on air cannot wait for new caps, or its verdict would be wrong.
  if (speech_gains_.empty() && settings().delivery.in_force().needs_dialogue()) start_dialogue();
  apply_settings_to(meter());
}

void MeterFilter::apply_settings_to(Meter& meter) {
  meter.set_weights(channel_weights());
  meter.set_detector(settings().peak_detector);
  meter.set_paused(settings().paused);
  meter.set_dialogue(speech_gains_);
  meter.set_correlation(wants_correlation() ? std::optional(programme().front_pair())
                                            : std::nullopt);
}

GstFlowReturn MeterFilter::measure_buffer(GstBuffer* buffer, GstClockTime timestamp) {
  const MappedAudio mapped(stream(), buffer, GST_MAP_READ);
  if (!mapped) return fail("Cannot map a buffer for reading");
  // A GAP buffer counts as silence, whatever its memory holds.
  const AudioView audio = GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP)
                              ? AudioView::silence(stream().format(), mapped.view().frames())
                              : mapped.view();
  return measure(audible_part(stream(), segment(), {audio, timestamp}));
}

bool MeterFilter::measure_gap(GstEvent* event) {
  Gap gap = clock().gap_in(event);
  if (!has_stream() || gap.end == gap.start) return false;
  GST_LOG_OBJECT(element(), "no audio until %" GST_TIME_FORMAT, GST_TIME_ARGS(gap.end));
  if (gap.end - gap.start > kLongestGap) gap.end = gap.start + kFallTime;
  const guint64 frames = stream().frames_in(gap.end) - stream().frames_in(gap.start);
  measure({AudioView::silence(stream().format(), frames), gap.start, true});
  return true;
}

GstFlowReturn MeterFilter::measure(const TimedAudio& part) {
  is_gap_ = part.is_gap;
  is_dated_ = false;
  feed(part.audio, part.timestamp);
  return GST_FLOW_OK;
}

std::size_t MeterFilter::process(const AudioView& audio, GstClockTime timestamp) {
  const AudioView part =
      audio.slice(0, std::min<guint64>(audio.frames(), reporter().frames_left_in_span()));
  if (!std::exchange(is_dated_, true)) {
    programme_.set_time(timestamp, stream().format().rate, segment());
  }
  note_coming(timestamp);
  programme_.process(part, is_gap_);
  note_measured({part, timestamp, is_gap_});
  reporter().add(part.frames(), segment(), timestamp);
  return part.frames();
}

void MeterFilter::describe(Report& report, Measurement& measurement) {
  Readings readings = measurement.readings(report.is_summary());
  const Delivery delivery = settings().delivery.in_force();
  // Before any audio, the fields are those that the settings promise.
  if (measurement.meter().position() == 0) {
    if (settings().window_seconds > 0) readings.loudness.window_lufs = kSilence;
    if (settings().dialogue || delivery.needs_dialogue()) readings.dialogue.emplace();
    if (wants_correlation()) readings.correlation = 0;
  }
  readings.peak_channel = index_in_stream(readings.peak_channel);
  const Verdict verdict = judge(delivery, readings);
  for (const ReadingField& field : reading_fields()) {
    report.add(field, field.read(readings, verdict));
  }
  describe_more(report);
}

}  // namespace loudness::gst
