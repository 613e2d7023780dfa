#include "tools/decode/sample_decoder.h"

#include <gst/pbutils/codec-utils.h>

#include <algorithm>
#include <array>
#include <span>
#include <string>
#include <string_view>

#include "tools/decode/codec_parameters.h"
#include "tools/decode/packet.h"
#include "tools/failure.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

// By GstAudioChannelPosition.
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
                               AV_CHAN_SIDE_RIGHT,
                               AV_CHAN_TOP_FRONT_LEFT,
                               AV_CHAN_TOP_FRONT_RIGHT,
                               AV_CHAN_TOP_FRONT_CENTER,
                               AV_CHAN_TOP_CENTER,
                               AV_CHAN_TOP_BACK_LEFT,
                               AV_CHAN_TOP_BACK_RIGHT,
                               AV_CHAN_TOP_SIDE_LEFT,
                               AV_CHAN_TOP_SIDE_RIGHT,
                               AV_CHAN_TOP_BACK_CENTER,
                               AV_CHAN_BOTTOM_FRONT_CENTER,
                               AV_CHAN_BOTTOM_FRONT_LEFT,
                               AV_CHAN_BOTTOM_FRONT_RIGHT,
                               AV_CHAN_WIDE_LEFT,
                               AV_CHAN_WIDE_RIGHT,
                               AV_CHAN_SURROUND_DIRECT_LEFT,
                               AV_CHAN_SURROUND_DIRECT_RIGHT};

Layout layout_of(const GstAudioInfo& info) {
  const auto count = static_cast<std::size_t>(info.channels);
  if (count == 1 || GST_AUDIO_INFO_IS_UNPOSITIONED(&info)) return Layout::unpositioned(count);
  Layout layout;
  for (const GstAudioChannelPosition position : std::span(info.position, count)) {
    const auto index = static_cast<std::size_t>(position);
    layout.channels.push_back(index < kChannels.size() ? kChannels.at(index) : AV_CHAN_UNKNOWN);
  }
  const bool has_lfe = std::ranges::count(layout.channels, AV_CHAN_LOW_FREQUENCY) > 0;
  return count == 2 && !has_lfe ? Layout::unpositioned(count) : layout;
}

int number_in(const GstStructure* caps, const char* name) {
  int number = 0;
  gst_structure_get_int(caps, name, &number);
  return number;
}

std::string bytes_in(GstBuffer* buffer) {
  std::string bytes(gst_buffer_get_size(buffer), 0);
  gst_buffer_extract(buffer, 0, bytes.data(), bytes.size());
  return bytes;
}

AVCodecID codec_of(const GstStructure* caps) {
  const std::string_view name = gst_structure_get_name(caps);
  if (name == "audio/x-ac3") return AV_CODEC_ID_AC3;
  if (name == "audio/x-eac3") return AV_CODEC_ID_EAC3;
  if (name == "audio/x-dts") return AV_CODEC_ID_DTS;
  if (name == "audio/x-flac") return AV_CODEC_ID_FLAC;
  if (name == "audio/x-opus") return AV_CODEC_ID_OPUS;
  if (name == "audio/x-vorbis") return AV_CODEC_ID_VORBIS;
  if (number_in(caps, "mpegversion") == 1) {
    return number_in(caps, "layer") == 3 ? AV_CODEC_ID_MP3 : AV_CODEC_ID_MP2;
  }
  return g_strcmp0(gst_structure_get_string(caps, "stream-format"), "loas") == 0
             ? AV_CODEC_ID_AAC_LATM
             : AV_CODEC_ID_AAC;
}

// What libavcodec calls extradata.
std::string setup_in(const GstCaps* caps, AVCodecID codec) {
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  std::vector<std::string> headers;
  const GValue* array = gst_structure_get_value(fields, "streamheader");
  for (guint i = 0; array != nullptr && i < gst_value_array_get_size(array); ++i) {
    headers.push_back(bytes_in(gst_value_get_buffer(gst_value_array_get_value(array, i))));
  }
  if (codec == AV_CODEC_ID_VORBIS && headers.size() == 3) {
    const auto laced = [](std::size_t size) {
      return std::string(size / 255, '\xff') + static_cast<char>(size % 255);
    };
    return '\2' + laced(headers[0].size()) + laced(headers[1].size()) + headers[0] + headers[1] +
           headers[2];
  }
  if (codec == AV_CODEC_ID_FLAC && !headers.empty()) {
    return headers[0].substr(std::min(headers[0].find("fLaC"), headers[0].size()));
  }
  if (codec == AV_CODEC_ID_OPUS && !headers.empty()) return headers[0];
  if (codec == AV_CODEC_ID_OPUS) {
    guint8 channels = 0;
    guint8 family = 0;
    guint8 streams = 0;
    guint8 pairs = 0;
    std::array<guint8, 256> order{};
    if (!gst_codec_utils_opus_parse_caps(const_cast<GstCaps*>(caps), nullptr, &channels, &family,
                                         &streams, &pairs, order.data())) {
      return {};
    }
    const Owned<GstBuffer> header(gst_codec_utils_opus_create_header(
        48000, channels, family, streams, pairs, order.data(), 0, 0));
    return header ? bytes_in(header.get()) : "";
  }
  const GValue* data = gst_structure_get_value(fields, "codec_data");
  return data != nullptr ? bytes_in(gst_value_get_buffer(data)) : "";
}

}  // namespace

std::string SampleDecoder::packet_in(GstSample* sample) {
  const GstStructure* caps = gst_caps_get_structure(gst_sample_get_caps(sample), 0);
  return gst_structure_has_name(caps, "audio/x-raw") ? "" : bytes_in(gst_sample_get_buffer(sample));
}

void SampleDecoder::take(GstSample* sample) {
  GstBuffer* buffer = gst_sample_get_buffer(sample);
  GstCaps* caps = gst_sample_get_caps(sample);
  const bool is_timed = GST_BUFFER_PTS_IS_VALID(buffer);
  if (GST_BUFFER_IS_DISCONT(buffer)) feeder_.note_break();
  if (gst_structure_has_name(gst_caps_get_structure(caps, 0), "audio/x-raw")) {
    return take_floats(sample, is_timed
                                   ? std::optional(static_cast<double>(buffer->pts) / GST_SECOND)
                                   : std::nullopt);
  }
  if (gst_buffer_get_size(buffer) == 0 || GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER)) {
    return;
  }
  if (!caps_ || !gst_caps_is_equal(caps, caps_.get())) open(caps);
  const Av<AVPacket> packet = packet_with(bytes_in(buffer));
  if (is_timed) packet->pts = static_cast<std::int64_t>(buffer->pts);
  decoder_.take(*packet);
  decoder_.check_that_it_decodes();
}

void SampleDecoder::take_floats(GstSample* sample, std::optional<double> seconds) {
  GstAudioInfo info;
  GstBuffer* buffer = gst_sample_get_buffer(sample);
  if (!gst_audio_info_from_caps(&info, gst_sample_get_caps(sample))) {
    throw Failure("its audio has no valid format");
  }
  floats_.resize(gst_buffer_get_size(buffer));
  void* const plane = floats_.data();
  gst_buffer_extract(buffer, 0, plane, floats_.size());
  const AudioFormat format{SampleFormat::F32, info.rate, static_cast<std::size_t>(info.channels)};
  feeder_.add({format, &plane, floats_.size() / format.plane_stride()}, layout_of(info), seconds);
}

void SampleDecoder::open(GstCaps* caps) {
  caps_.reset(gst_caps_ref(caps));
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  const Av<AVCodecParameters> codec = parameters_of(codec_of(fields));
  codec->sample_rate = number_in(fields, "rate");
  codec->ch_layout.nb_channels = number_in(fields, "channels");
  set_extradata(*codec, setup_in(caps, codec->codec_id));
  try {
    decoder_.describe(*codec, {1, GST_SECOND});
  } catch (const Failure& failure) {
    throw Unsupported(failure.what());
  }
}

}  // namespace loudness::tool
