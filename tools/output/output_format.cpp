#include "tools/output/output_format.h"

#include <gst/pbutils/pbutils.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <sstream>
#include <string_view>

#include "tools/failure.h"
#include "tools/output/speakers.h"
#include "tools/output/tags.h"
#include "tools/report/text.h"

namespace loudness::tool {

struct OutputFormat::Kind {
  std::string_view extension;
  const char* container;  // caps, or null
  const char* codec;
  std::array<const char*, 3> encoders;  // the best first
  int most_channels;
};

namespace {

using Kind = OutputFormat::Kind;

constexpr std::array kKinds{
    Kind{".wav", "audio/x-wav", "audio/x-raw", {}, 256},
    Kind{".flac", nullptr, "audio/x-flac", {"flacenc"}, 8},
    Kind{".ogg", "audio/ogg", "audio/x-vorbis", {"vorbisenc"}, 8},
    Kind{".oga", "audio/ogg", "audio/x-vorbis", {"vorbisenc"}, 8},
    Kind{".opus", "audio/ogg", "audio/x-opus", {"opusenc"}, 8},
    Kind{".mp3", "application/x-id3", "audio/mpeg, mpegversion=1, layer=3", {"lamemp3enc"}, 2},
    Kind{".m4a",
         "video/quicktime, variant=iso",
         "audio/mpeg, mpegversion=4",
         {"fdkaacenc", "avenc_aac", "voaacenc"},
         8},
};

const Kind* kind_of(const std::string& path) {
  const Owned<gchar> extension(
      g_ascii_strdown(std::filesystem::path(path).extension().c_str(), -1));
  for (const Kind& kind : kKinds) {
    if (kind.extension == extension.get()) return &kind;
  }
  throw Failure("its name must end in .wav, .flac, .ogg, .opus, .mp3 or .m4a", true);
}

// Lossy audio has no depth of its own, and gets 24 bits. Null leaves the choice to the encoder.
const char* sample_format(const Kind& kind, const Source& source) {
  const int depth = source.is_lossy ? 24 : GST_AUDIO_INFO_DEPTH(&source.format);
  if (kind.extension == ".flac") {
    if (depth <= 8) return "S8";
    return depth <= 16 ? GST_AUDIO_NE(S16) : GST_AUDIO_NE(S24_32);
  }
  if (kind.extension != ".wav") return nullptr;
  if (!source.is_lossy && GST_AUDIO_INFO_IS_FLOAT(&source.format)) {
    return depth == 64 ? "F64LE" : "F32LE";
  }
  return std::array{"U8", "S16LE", "S24LE", "S32LE"}.at(static_cast<std::size_t>(depth - 1) / 8);
}

// The encoders' defaults are for streaming. These leave little for a second generation to lose.
void set_quality(GstElement* encoder, const std::string& name, int rate, int channels) {
  if (name == "vorbisenc") {
    g_object_set(encoder, "quality", 0.7, nullptr);
  } else if (name == "opusenc") {
    g_object_set(encoder, "bitrate", 80000 * channels, nullptr);
  } else if (name == "lamemp3enc") {
    // A constant rate, because without a Xing header players work out the duration from it.
    gst_util_set_object_arg(G_OBJECT(encoder), "target", "bitrate");
    const int kilobits = rate < 16000 ? 32 : 64 * (rate < 32000 ? 1 : 2);
    g_object_set(encoder, "cbr", TRUE, "bitrate", kilobits * channels, nullptr);
  } else if (name.find("aac") != std::string::npos) {
    const int bits = std::min(128000, 3 * rate) * channels;
    gst_util_set_object_arg(G_OBJECT(encoder), "bitrate", std::to_string(bits).c_str());
  }
}

GstEncodingProfile* new_profile(const Kind& kind, const GstCaps* codec,
                                const std::string& encoder) {
  auto* audio = GST_ENCODING_PROFILE(
      gst_encoding_audio_profile_new(const_cast<GstCaps*>(codec), nullptr, nullptr, 1));
  if (!encoder.empty()) gst_encoding_profile_set_preset_name(audio, encoder.c_str());
  if (kind.container == nullptr) return audio;
  const Owned<GstCaps> format(gst_caps_from_string(kind.container));
  GstEncodingContainerProfile* container =
      gst_encoding_container_profile_new(nullptr, nullptr, format.get(), nullptr);
  gst_encoding_container_profile_add_profile(container, audio);
  return GST_ENCODING_PROFILE(container);
}

}  // namespace

OutputFormat::OutputFormat(const std::string& path) : kind_(kind_of(path)) {
  if (kind_->encoders[0] == nullptr) return;
  for (const char* name : kind_->encoders) {
    GstElement* made = name != nullptr ? gst_element_factory_make(name, nullptr) : nullptr;
    if (made == nullptr) continue;
    const Owned<GstElement> encoder(GST_ELEMENT(gst_object_ref_sink(made)));
    // encodebin passes over an encoder without a rank.
    gst_plugin_feature_set_rank(GST_PLUGIN_FEATURE(gst_element_get_factory(made)),
                                GST_RANK_PRIMARY);
    accepted_.reset(
        gst_pad_query_caps(Owned<GstPad>(gst_element_get_static_pad(made, "sink")).get(), nullptr));
    encoder_ = name;
    return;
  }
  throw Failure(std::string("GStreamer's encoder ") + kind_->encoders[0] + " is not installed",
                true);
}

Owned<GstCaps> OutputFormat::Shape::caps(const char* sample_format) const {
  Owned<GstCaps> raw(gst_caps_new_simple("audio/x-raw", "layout", G_TYPE_STRING, "interleaved",
                                         "rate", G_TYPE_INT, rate, "channels", G_TYPE_INT, channels,
                                         nullptr));
  if (channels > 2) gst_caps_set_simple(raw.get(), "channel-mask", GST_TYPE_BITMASK, mask, nullptr);
  if (sample_format != nullptr) {
    gst_caps_set_simple(raw.get(), "format", G_TYPE_STRING, sample_format, nullptr);
  }
  return raw;
}

bool OutputFormat::accepts(const std::string& fields) const {
  const Owned<GstCaps> caps(gst_caps_from_string(("audio/x-raw, " + fields).c_str()));
  return !accepted_ || gst_caps_can_intersect(accepted_.get(), caps.get());
}

int OutputFormat::rate_for(int source_rate) const {
  if (kind_->extension == ".opus") return 48000;  // at which it is always decoded
  if (accepts("rate=" + std::to_string(source_rate))) return source_rate;
  // The next higher rate keeps all of the sound, and otherwise the highest keeps most.
  int nearest = source_rate;
  for (const int rate : {8000, 16000, 22050, 32000, 44100, 48000, 96000, 192000}) {
    if (!accepts("rate=" + std::to_string(rate))) continue;
    nearest = rate;
    if (rate > source_rate) break;
  }
  return nearest;
}

OutputFormat::Shape OutputFormat::shape_for(const Source& source) const {
  const int rate = rate_for(source.format.rate);
  const int channels = source.format.channels;
  const guint64 mask = mask_of(source.format);
  if (channels <= 2 || encoder_.empty()) return {rate, channels, mask};
  for (const guint64 named : {with_surrounds_at_rear(mask), mask}) {
    std::ostringstream layout;
    layout << "channels=" << channels << ", channel-mask=(bitmask)0x" << std::hex << named;
    if (channels <= kind_->most_channels && accepts(layout.str())) return {rate, channels, named};
  }
  if (mask == 0) {
    throw Failure("the codec does not take " + std::to_string(channels) +
                      " channels without positions; WAV does",
                  true);
  }
  constexpr guint64 kFivePointOne = 0x3f;
  return channels > 6 && accepts("channels=6") ? Shape{rate, 6, kFivePointOne} : Shape{rate, 2, 0};
}

void OutputFormat::append_conversion(Playback& playback, const Source& source) const {
  const Shape shape = shape_for(source);
  if (shape.channels == source.format.channels && shape.mask != mask_of(source.format)) {
    move_surrounds_to_rear(playback.converter(), source.format);
  }
  playback.append_filter(
      Owned<GstCaps>(gst_caps_from_string("audio/x-raw, format=" GST_AUDIO_NE(F64))).get());
  g_object_set(playback.append("audioresample"), "quality", 10, nullptr);
  playback.append_filter(shape.caps(GST_AUDIO_NE(F64)).get());
}

std::vector<std::string> OutputFormat::changes(const Source& source) const {
  const Shape shape = shape_for(source);
  std::vector<std::string> all;
  if (shape.rate != source.format.rate) {
    all.push_back("the codec does not take " + std::to_string(source.format.rate) +
                  " Hz, so the audio is resampled to " + std::to_string(shape.rate));
  }
  if (shape.channels != source.format.channels) {
    all.push_back("the codec does not take these " + std::to_string(source.format.channels) +
                  " channels, so they are mixed to " + (shape.channels == 2 ? "stereo" : "5.1"));
  }
  return all;
}

void OutputFormat::finish(const std::string& path, const Source& source) const {
  if (kind_->extension == ".wav") restore_wav_mask(path, mask_of(source.format));
}

void OutputFormat::append_encoder(Playback& playback, const Source& source) const {
  const Shape shape = shape_for(source);
  const Owned<GstCaps> raw = shape.caps(sample_format(*kind_, source));
  playback.append("audioconvert");
  playback.append_filter(raw.get());

  const Owned<GstCaps> codec(encoder_.empty() ? gst_caps_copy(raw.get())
                                              : gst_caps_from_string(kind_->codec));
  gst_caps_set_simple(codec.get(), "rate", G_TYPE_INT, shape.rate, nullptr);
  GstElement* bin = playback.append("encodebin");
  gst_util_set_object_arg(G_OBJECT(bin), "flags", "no-audio-conversion");
  GstEncodingProfile* profile = new_profile(*kind_, codec.get(), encoder_);
  g_object_set(bin, "profile", profile, nullptr);
  gst_encoding_profile_unref(profile);

  const Owned<GstTagList> tags = lasting_tags(source.tags.get());
  for (const GList* child = GST_BIN_CHILDREN(bin); child != nullptr; child = child->next) {
    GstElement* element = GST_ELEMENT(child->data);
    const GstElementFactory* factory = gst_element_get_factory(element);
    if (factory != nullptr && encoder_ == GST_OBJECT_NAME(factory)) {
      set_quality(element, encoder_, shape.rate, shape.channels);
    }
    if (GST_IS_TAG_SETTER(element)) {
      gst_tag_setter_merge_tags(GST_TAG_SETTER(element), tags.get(), GST_TAG_MERGE_REPLACE);
    }
  }
}

}  // namespace loudness::tool
