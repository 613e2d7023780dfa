#include "tests/gst/buffers.h"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "tests/support/encoded.h"

namespace loudness::test {
namespace {

// In the order of kSampleFormats.
constexpr std::array kGstFormats{GST_AUDIO_FORMAT_S16,    GST_AUDIO_FORMAT_S24,
                                 GST_AUDIO_FORMAT_S24_32, GST_AUDIO_FORMAT_S32,
                                 GST_AUDIO_FORMAT_F32,    GST_AUDIO_FORMAT_F64};

GstAudioFormat gst_format(SampleFormat sample, bool is_big_endian) {
  const GstAudioFormat little = kGstFormats.at(static_cast<std::size_t>(sample));
  const GstAudioFormatInfo* info = gst_audio_format_get_info(little);
  return is_big_endian
             ? gst_audio_format_build_integer(TRUE, G_BIG_ENDIAN, info->width, info->depth)
             : little;
}

// A copy with the bytes of each sample in the other order.
Owned<GstBuffer> turned(GstBuffer* buffer, SampleFormat sample) {
  Owned<GstBuffer> copy(gst_buffer_copy_deep(buffer));
  GstMapInfo map;
  gst_buffer_map(copy.get(), &map, GST_MAP_READWRITE);
  const std::size_t width = bytes_per_sample(sample);
  for (gsize i = 0; i + width <= map.size; i += width) {
    std::reverse(map.data + i, map.data + i + width);
  }
  gst_buffer_unmap(copy.get(), &map);
  return copy;
}

}  // namespace

Owned<GstCaps> caps_of(const AudioFormat& format, std::optional<guint64> mask) {
  Owned<GstCaps> caps(gst_caps_new_simple(
      "audio/x-raw", "format", G_TYPE_STRING,
      gst_audio_format_to_string(gst_format(format.sample, format.is_big_endian)), "layout",
      G_TYPE_STRING, format.planar ? "non-interleaved" : "interleaved", "rate", G_TYPE_INT,
      format.rate, "channels", G_TYPE_INT, static_cast<int>(format.channels), nullptr));
  if (mask || format.channels > 2) {
    gst_caps_set_simple(caps.get(), "channel-mask", GST_TYPE_BITMASK, mask.value_or(0), nullptr);
  }
  return caps;
}

Owned<GstBuffer> buffer_of(const Audio& audio, const AudioFormat& format,
                           std::size_t misalignment) {
  if (audio.frames() == 0) return Owned<GstBuffer>(gst_buffer_new());
  const Encoded encoded(audio, format.sample, format.planar);
  const std::size_t size = encoded.bytes().size();
  // Memory of the exact size, so that a sanitizer sees any access past its end.
  Owned<GstBuffer> buffer(
      gst_buffer_new_wrapped(g_malloc(size + misalignment), size + misalignment));
  gst_buffer_resize(buffer.get(), static_cast<gssize>(misalignment), static_cast<gssize>(size));
  gst_buffer_fill(buffer.get(), 0, encoded.bytes().data(), size);
  if (format.planar) {
    GstAudioInfo info;
    gst_audio_info_from_caps(&info, caps_of(format).get());
    gst_buffer_add_audio_meta(buffer.get(), &info, audio.frames(), nullptr);
  }
  return format.is_big_endian ? turned(buffer.get(), format.sample) : std::move(buffer);
}

Audio audio_in(GstBuffer* buffer, const GstAudioInfo& info) {
  const auto channels = static_cast<std::size_t>(info.channels);
  if (gst_buffer_get_size(buffer) == 0) return {info.rate, channels, {}};
  const bool is_big_endian = GST_AUDIO_INFO_IS_BIG_ENDIAN(&info);
  const SampleFormat sample =
      *std::ranges::find(kSampleFormats, info.finfo->format,
                         [&](SampleFormat each) { return gst_format(each, is_big_endian); });
  const AudioFormat format{sample, info.rate, channels,
                           info.layout == GST_AUDIO_LAYOUT_NON_INTERLEAVED};
  const Owned<GstBuffer> little = is_big_endian ? turned(buffer, sample) : nullptr;
  GstAudioBuffer mapped;
  if (!gst_audio_buffer_map(&mapped, &info, little ? little.get() : buffer, GST_MAP_READ)) {
    throw std::runtime_error("a buffer does not hold the audio that its caps describe");
  }
  Audio audio = decoded({format, mapped.planes, mapped.n_samples});
  gst_audio_buffer_unmap(&mapped);
  return audio;
}

}  // namespace loudness::test
