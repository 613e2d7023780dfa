#include "tools/input/gstreamer_input.h"

#include <gst/app/gstappsink.h>
#include <gst/audio/audio.h>
#include <gst/base/gsttypefindhelper.h>

#include <algorithm>
#include <array>
#include <span>
#include <string_view>

#include "tools/failure.h"
#include "tools/input/feeder.h"
#include "tools/interruption.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

constexpr GstClockTime kPoll = 100 * GST_MSECOND;
constexpr GstClockTime kLongestWait = 30 * GST_SECOND;

Layout layout_of(const GstAudioInfo& info) {
  // By GstAudioChannelPosition, as far as the two libraries share them.
  constexpr std::array kChannels{AV_CHAN_FRONT_LEFT,
                                 AV_CHAN_FRONT_RIGHT,
                                 AV_CHAN_FRONT_CENTER,
                                 AV_CHAN_LOW_FREQUENCY,
                                 AV_CHAN_BACK_LEFT,
                                 AV_CHAN_BACK_RIGHT,
                                 AV_CHAN_FRONT_LEFT_OF_CENTER,
                                 AV_CHAN_FRONT_RIGHT_OF_CENTER,
                                 AV_CHAN_BACK_CENTER,
                                 AV_CHAN_LOW_FREQUENCY_2,
                                 AV_CHAN_SIDE_LEFT,
                                 AV_CHAN_SIDE_RIGHT};
  if (info.channels <= 2 || GST_AUDIO_INFO_IS_UNPOSITIONED(&info)) {
    AVChannelLayout unpositioned{};
    unpositioned.nb_channels = info.channels;
    return Layout::from(unpositioned);
  }
  Layout layout;
  for (const GstAudioChannelPosition position :
       std::span(info.position, static_cast<std::size_t>(info.channels))) {
    const auto index = static_cast<std::size_t>(position);
    layout.channels.push_back(index < kChannels.size() ? kChannels.at(index) : AV_CHAN_UNKNOWN);
  }
  return layout;
}

class Player {
 public:
  explicit Player(const std::string& uri) {
    gst_init(nullptr, nullptr);
    if (!gst_uri_protocol_is_supported(GST_URI_SRC, g_uri_peek_scheme(uri.c_str()))) {
      throw Failure(std::string("no GStreamer plugin reads ") + g_uri_peek_scheme(uri.c_str()) +
                    " URIs");
    }
    GError* error = nullptr;
    GstElement* parsed = gst_parse_launch_full(
        "uridecodebin name=in expose-all-streams=false ! audioconvert ! "
        "audio/x-raw, format=" GST_AUDIO_NE(
            F32) ", layout=interleaved ! appsink name=out sync=false max-buffers=8",
        nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
    if (error != nullptr)
      throw Failure(std::string("GStreamer cannot read it: ") + Owned<GError>(error)->message);
    pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(parsed)));
    sink_.reset(gst_bin_get_by_name(GST_BIN(parsed), "out"));
    const Owned<GstElement> source(gst_bin_get_by_name(GST_BIN(parsed), "in"));
    g_object_set(source.get(), "uri", uri.c_str(), "caps",
                 Owned<GstCaps>(gst_caps_from_string("audio/x-raw")).get(), nullptr);
    gst_element_set_state(parsed, GST_STATE_PLAYING);
  }
  Player(const Player&) = delete;
  Player& operator=(const Player&) = delete;
  ~Player() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }

  // Null at the end.
  [[nodiscard]] Owned<GstSample> next() const {
    const Owned<GstBus> bus(gst_element_get_bus(pipeline_.get()));
    for (GstClockTime waited = 0; waited < kLongestWait; waited += kPoll) {
      check_for_interruption();
      Owned<GstSample> sample(gst_app_sink_try_pull_sample(GST_APP_SINK(sink_.get()), kPoll));
      if (const Owned<GstMessage> message{gst_bus_pop_filtered(bus.get(), GST_MESSAGE_ERROR)}) {
        GError* error = nullptr;
        gst_message_parse_error(message.get(), &error, nullptr);
        throw Failure(Owned<GError>(error)->message);
      }
      if (sample || gst_app_sink_is_eos(GST_APP_SINK(sink_.get()))) return sample;
    }
    throw Failure("no audio came for " + std::to_string(kLongestWait / GST_SECOND) + " s");
  }

  // 0 if it is not known.
  [[nodiscard]] double seconds() const {
    gint64 duration = 0;
    return gst_element_query_duration(pipeline_.get(), GST_FORMAT_TIME, &duration)
               ? static_cast<double>(duration) / GST_SECOND
               : 0;
  }

 private:
  Owned<GstElement> pipeline_;
  Owned<GstElement> sink_;
};

}  // namespace

bool gstreamer_hears_audio_in(const std::string& head) {
  gst_init(nullptr, nullptr);
  GstTypeFindProbability probability = GST_TYPE_FIND_NONE;
  const Owned<GstCaps> type(gst_type_find_helper_for_data(
      nullptr, reinterpret_cast<const guint8*>(head.data()), head.size(), &probability));
  return type && probability >= GST_TYPE_FIND_LIKELY &&
         std::string_view(gst_structure_get_name(gst_caps_get_structure(type.get(), 0)))
             .starts_with("audio/");
}

Source play_with_gstreamer(const std::string& uri, const ReadSettings& settings, AudioSink& sink,
                           const Progress& progress) {
  Source source;
  Feeder feeder(settings, sink, source);
  const Player player(uri);
  const Progress by_duration = [&](double seconds) {
    progress(seconds / std::max(player.seconds(), seconds));
  };
  Pacer pacer(by_duration);
  while (const Owned<GstSample> sample = player.next()) {
    GstAudioInfo info;
    GstBuffer* buffer = gst_sample_get_buffer(sample.get());
    if (!gst_audio_info_from_caps(&info, gst_sample_get_caps(sample.get())))
      throw Failure("its audio has no valid format");
    std::string samples(gst_buffer_get_size(buffer), 0);
    gst_buffer_extract(buffer, 0, samples.data(), samples.size());
    void* const plane = samples.data();
    const AudioFormat format{SampleFormat::F32, info.rate, static_cast<std::size_t>(info.channels)};
    feeder.add({format, &plane, samples.size() / format.plane_stride()}, layout_of(info),
               GST_BUFFER_PTS_IS_VALID(buffer)
                   ? std::optional(static_cast<double>(buffer->pts) / GST_SECOND)
                   : std::nullopt);
    pacer.report(source.seconds);
  }
  feeder.finish();
  return source;
}

}  // namespace loudness::tool
