#include "tools/commands/measurement.h"

#include <algorithm>

#include "core/units.h"
#include "tools/failure.h"
#include "tools/input/file_end.h"
#include "tools/input/input_file.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

Step step_from(GstMessage* message) {
  const Summary span(gst_structure_copy(gst_message_get_structure(message)));
  const GValue* peaks = gst_structure_get_value(span.fields(), "channel-true-peaks");
  double peak = kSilence;
  for (guint c = 0; c < gst_value_array_get_size(peaks); ++c) {
    peak = std::max(peak, g_value_get_double(gst_value_array_get_value(peaks, c)));
  }
  // At the lowest rate, rounding to whole frames takes a millisecond off.
  return {span.number("momentary-loudness"), span.number("shortterm-loudness"), peak,
          span.count("duration") >= Step::kDuration - GST_MSECOND};
}

std::optional<std::string> truncation_of(const std::string& uri, const Source& source,
                                         GstClockTime measured) {
  // Durations may be estimates, and other streams may be longer.
  const GstClockTime declared = source.declared_duration;
  const bool is_alone = !source.has_video && source.audio_streams == 1;
  if (is_alone && GST_CLOCK_TIME_IS_VALID(declared) &&
      measured + 250 * GST_MSECOND + (source.is_lossy ? declared / 100 : 0) < declared) {
    return "it is truncated or damaged: the audio lasts " + clock_time(measured) + " of " +
           clock_time(declared);
  }
  if (lacks_its_end(uri)) return "it is truncated: the audio breaks off at " + clock_time(measured);
  return std::nullopt;
}

void add_warnings(Source& source) {
  if (source.is_lossy && source.format.finfo != nullptr &&
      GST_AUDIO_INFO_IS_INTEGER(&source.format)) {
    const bool has_libav =
        gst_registry_check_feature_version(gst_registry_get(), "avdec_mp3float", 1, 0, 0);
    source.warnings.push_back(
        std::string(
            "only an integer decoder is installed for it, which clips peaks over full scale") +
        (has_libav ? "" : "; install gst-libav"));
  }
  if (source.audio_streams > 1) {
    source.warnings.push_back("only the first of its " + std::to_string(source.audio_streams) +
                              " audio streams is used");
  }
}

}  // namespace

Measurement measure(const std::string& input, const DeliveryChoice& delivery, Extras extras,
                    const Progress& progress) {
  const std::string uri = uri_of(input);
  std::vector<Step> steps;
  Playback playback(uri);
  GstElement* meter = playback.append("ebur128meter");
  const Delivery limits = delivery.in_force();
  g_object_set(meter, "profile", static_cast<gint>(delivery.profile), "target", limits.target_lufs,
               "ceiling", limits.ceiling_dbtp, "interval", Step::kDuration, "post-messages",
               gboolean{extras.steps}, nullptr);
  GstElement* exact_meter = meter;
  if (extras.exact_peak) {
    exact_meter = playback.append("ebur128meter");
    g_object_set(exact_meter, "peak-detector", 16, "post-messages", FALSE, nullptr);
  }
  playback.append("fakesink");
  playback.listen([&](GstMessage* message) {
    if (gst_message_has_name(message, "ebur128meter")) steps.push_back(step_from(message));
  });

  Source source;
  try {
    source = playback.run(progress);
  } catch (const Failure&) {
    if (lacks_its_end(uri)) throw Failure("it is truncated, and cannot be decoded");
    throw;
  }
  add_warnings(source);
  const Summary summary = Summary::stats_of(meter);
  return {summary, source, std::move(steps),
          std::max(summary.true_peak(), Summary::stats_of(exact_meter).true_peak()),
          truncation_of(uri, source, summary.duration())};
}

}  // namespace loudness::tool
