#include "tools/commands/measurement.h"

#include <algorithm>
#include <utility>

#include "gst/common/audio_stream.h"
#include "tools/failure.h"
#include "tools/input/file_end.h"
#include "tools/input/input_file.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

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

Measurement measure(const std::string& input, const MeasureSettings& settings,
                    const Progress& progress) {
  const std::string uri = uri_of(input);
  struct Sink {
    Measurer measurer;
    std::optional<gst::AudioStream> stream;
  } sink{Measurer(settings), {}};
  Playback playback(uri);
  playback.append_filter(gst::supported_audio_caps().get());
  GstElement* last = playback.append("fakesink");
  const auto take = +[](GstElement* /*sink*/, GstBuffer* buffer, GstPad* pad, Sink* to) {
    const auto stream =
        gst::AudioStream::from_caps(Owned<GstCaps>(gst_pad_get_current_caps(pad)).get());
    if (!stream || gst::is_empty(buffer)) return;
    if (std::exchange(to->stream, stream) != stream)
      to->measurer.configure(stream->format().rate, stream->speakers(),
                             stream->format().channels == 24);
    to->measurer.add(gst::MappedAudio(*stream, buffer, GST_MAP_READ).view());
  };
  g_object_set(last, "signal-handoffs", TRUE, nullptr);
  g_signal_connect(last, "handoff", G_CALLBACK(take), &sink);

  Source source;
  try {
    source = playback.run(progress);
  } catch (const Failure&) {
    if (lacks_its_end(uri)) throw Failure("it is truncated, and cannot be decoded");
    throw;
  }
  add_warnings(source);
  Measurement measurement{sink.measurer.finish(), source, {}};
  measurement.truncation = truncation_of(uri, source, measurement.readings.measured_ns);
  if (settings.dialogue && source.format.rate < speech::Detector::kLowestRate) {
    measurement.source.warnings.emplace_back("dialogue can only be detected at 8000 Hz or more");
  }
  return measurement;
}

}  // namespace loudness::tool
