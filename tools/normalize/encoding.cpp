#include "tools/normalize/encoding.h"

#include <algorithm>

#include "tools/chain/codec_limits.h"
#include "tools/chain/mixing.h"
#include "tools/decode/ac3_settings.h"
#include "tools/failure.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

[[noreturn]] void refuse(const std::string& cause) { throw Failure(cause, true); }

// Any PCM stands for all of them, until the depth is known.
constexpr AVCodecID kPcm = AV_CODEC_ID_PCM_S16LE;

std::optional<AVCodecID> only_codec_of(Container container) {
  switch (container) {
    case Container::Wav:
    case Container::Aiff: return kPcm;
    case Container::Flac: return AV_CODEC_ID_FLAC;
    case Container::Vorbis: return AV_CODEC_ID_VORBIS;
    case Container::Opus: return AV_CODEC_ID_OPUS;
    case Container::Mp3: return AV_CODEC_ID_MP3;
    default: return std::nullopt;
  }
}

// The input's own where that can be written. A wish for bits or a bit rate says which kind it is.
AVCodecID codec_for(const Source& source, Container container, const FormatWishes& wishes) {
  if (const auto only = only_codec_of(container)) return *only;
  const AVCodecID own = is_pcm(source.codec) ? kPcm : source.codec;
  const bool suits = is_lossless(own) ? !wishes.kilobits : !wishes.bits;
  if (container == Container::M4a) return own == AV_CODEC_ID_ALAC && suits ? own : AV_CODEC_ID_AAC;
  const auto writable = {kPcm,
                         AV_CODEC_ID_FLAC,
                         AV_CODEC_ID_ALAC,
                         AV_CODEC_ID_AAC,
                         AV_CODEC_ID_AC3,
                         AV_CODEC_ID_EAC3,
                         AV_CODEC_ID_MP2,
                         AV_CODEC_ID_MP3,
                         AV_CODEC_ID_OPUS,
                         AV_CODEC_ID_VORBIS};
  // Few players take any other codec in an MP4 that did not come with it.
  const bool is_playable = container != Container::Mp4 || source.container.starts_with("mov") ||
                           own == AV_CODEC_ID_AAC || own == AV_CODEC_ID_AC3 ||
                           own == AV_CODEC_ID_EAC3;
  if (suits && is_playable && std::ranges::count(writable, own) > 0 && holds(container, own) &&
      (own != kPcm || container != Container::Mp4)) {
    return own;
  }
  if (container == Container::Webm) return AV_CODEC_ID_OPUS;
  if (container == Container::Mp4 || container == Container::Ts || wishes.kilobits) {
    return AV_CODEC_ID_AAC;
  }
  return container == Container::Mov ? kPcm : AV_CODEC_ID_FLAC;
}

void check_wishes(AVCodecID codec, const FormatWishes& wishes) {
  if (wishes.kilobits && is_lossless(codec)) {
    refuse("--bitrate is for lossy formats, and this one is lossless");
  }
  if (wishes.bits && !is_lossless(codec)) {
    refuse("--bits is for lossless formats, and this one is lossy");
  }
  if (wishes.bits && codec != kPcm && wishes.bits != 16 && wishes.bits != 24) {
    refuse("this format takes --bits 16 or 24");
  }
  if (wishes.rate && rate_for(codec, *wishes.rate) != wishes.rate) {
    refuse("the codec does not take " + std::to_string(*wishes.rate) + " Hz; it takes " +
           std::to_string(rate_for(codec, *wishes.rate)));
  }
}

// Lossy audio has no depth of its own, and gets 24 bits.
void choose_depth(Encoding& encoding, const Source& source, const FormatWishes& wishes) {
  int depth = wishes.bits.value_or(source.bits > 0 ? (source.bits + 7) / 8 * 8 : 24);
  if (encoding.codec != kPcm) {
    encoding.bits = depth <= 16 ? 16 : 24;
    encoding.samples = depth <= 16 ? AV_SAMPLE_FMT_S16 : AV_SAMPLE_FMT_S32;
    if (encoding.codec == AV_CODEC_ID_ALAC) {
      encoding.samples = av_get_planar_sample_fmt(encoding.samples);
    }
    return;
  }
  const bool is_big = encoding.container == Container::Aiff ||
                      (encoding.container == Container::Mov &&
                       std::string(avcodec_get_name(source.codec)).ends_with("be"));
  const bool is_float = source.is_float && !wishes.bits;
  if (!is_float) depth = std::clamp(depth, encoding.container == Container::Wav ? 8 : 16, 32);
  const std::string name =
      depth == 8 ? "pcm_u8"
                 : (is_float ? "pcm_f" : "pcm_s") + std::to_string(depth) + (is_big ? "be" : "le");
  encoding.codec = avcodec_descriptor_get_by_name(name.c_str())->id;
  encoding.bits = is_float ? 0 : depth;
  if (is_float) {
    encoding.samples = depth == 64 ? AV_SAMPLE_FMT_DBL : AV_SAMPLE_FMT_FLT;
  } else {
    encoding.samples = depth == 8    ? AV_SAMPLE_FMT_U8
                       : depth == 16 ? AV_SAMPLE_FMT_S16
                                     : AV_SAMPLE_FMT_S32;
  }
}

// Unless the user says otherwise, audio that keeps its codec gets no lower a bit rate than it had.
void choose_bit_rate(Encoding& encoding, const Source& source, const FormatWishes& wishes) {
  const AVCodecID codec = encoding.codec;
  const std::vector<int> fixed = fixed_bit_rates(codec, encoding.shape.rate);
  const std::int64_t old = codec == source.codec ? source.bit_rate : 0;
  if (wishes.kilobits) {
    const std::string at_its_rate =
        "at " + std::to_string(encoding.shape.rate) + " Hz, " + upper_case(avcodec_get_name(codec));
    encoding.bit_rate = 1000 * *wishes.kilobits;
    if (const int most = highest_bit_rate(codec, encoding.shape) / 1000;
        fixed.empty() && *wishes.kilobits > most) {
      refuse(at_its_rate + " takes a --bitrate of up to " + std::to_string(most) + " in " +
             encoding.shape.layout.name());
    }
    if (fixed.empty() || std::ranges::count(fixed, *wishes.kilobits) > 0) return;
    std::vector<std::string> list(fixed.size());
    std::ranges::transform(fixed, list.begin(), [](int each) { return std::to_string(each); });
    refuse(at_its_rate + " takes a --bitrate of " + joined(list, ", "));
  }
  if (codec == AV_CODEC_ID_VORBIS) {
    // The nominal bit rates of the qualities 7, 8 and 9, for each channel.
    const std::int64_t each = old / std::ssize(encoding.shape.layout.channels);
    encoding.quality = each <= 112000 ? 7 : each <= 128000 ? 8 : each <= 160000 ? 9 : 10;
    return;
  }
  encoding.bit_rate = static_cast<int>(
      std::min<std::int64_t>(std::max<std::int64_t>(old, usual_bit_rate(codec, encoding.shape)),
                             highest_bit_rate(codec, encoding.shape)));
  if (!fixed.empty()) {
    encoding.bit_rate = 1000 * *std::ranges::lower_bound(fixed, encoding.bit_rate / 1000);
  }
}

void choose_settings(Encoding& encoding, const Source& source) {
  if (encoding.codec == AV_CODEC_ID_AC3 || encoding.codec == AV_CODEC_ID_EAC3) {
    encoding.settings =
        settings_taken(encoding.codec, encoding.shape, source.encoder_settings, encoding.changes);
  } else if (source.encoder_settings.contains(kServiceType)) {
    encoding.changes.emplace_back("it does not keep which kind of service its AC-3 was");
  }
}

void note_changes(Encoding& encoding, const Source& source, const FormatWishes& wishes) {
  const Layout& from = source.shape.layout;
  const Shape& shape = encoding.shape;
  const auto note = [&](const std::string& change) { encoding.changes.push_back(change); };
  if (source.has_video && copies_streams(encoding.container) && encoding.codec != source.codec &&
      !wishes.bits && !wishes.kilobits) {
    note(std::string("its ") + avcodec_get_name(source.codec) + " is written as " +
         avcodec_get_name(encoding.codec));
  }
  if (!wishes.rate && shape.rate != source.shape.rate) {
    note("the codec does not take " + std::to_string(source.shape.rate) +
         " Hz, so the audio is resampled to " + std::to_string(shape.rate));
  }
  if (!has_a_place_for_each(from, shape.layout)) {
    note("the codec does not take " + from.name() + ", so it is mixed to " + shape.layout.name());
  } else if (shape.layout.size() != from.size()) {
    note("the codec does not take " + from.name() + ", so silent channels make it " +
         shape.layout.name());
  } else if (encoding.container == Container::Wav && shape.layout.mask() > kWavChannels) {
    note("WAV cannot name the channels of " + from.name() + ", so it has them without positions");
  }
  if (source.has_atmos) note("it does not keep the objects of its Dolby Atmos");
  if (source.changes_shape) {
    note("all of it is written as " + shape.layout.name() + " at " + std::to_string(shape.rate) +
         " Hz");
  }
}

}  // namespace

void check_wishes(Container container, const FormatWishes& wishes) {
  if (const auto only = only_codec_of(container)) check_wishes(*only, wishes);
}

Encoding encoding_for(const Source& source, Container container, const FormatWishes& wishes) {
  const AVCodecID codec = codec_for(source, container, wishes);
  check_wishes(codec, wishes);
  const Layout& from = source.shape.layout;
  const bool has_positions = from.mask() != 0;
  if (!has_positions && codec != kPcm) {
    refuse("the codec does not take " + std::to_string(from.size()) +
           " channels without positions; WAV does, and --layout gives them");
  }
  const bool stays = codec == kPcm && (from.is_assumed || !has_positions);
  const Shape shape{rate_for(codec, wishes.rate.value_or(source.shape.rate)),
                    stays ? from : layout_for(codec, from)};
  Encoding encoding{setup_for(codec, shape), container};
  is_lossless(codec) ? choose_depth(encoding, source, wishes)
                     : choose_bit_rate(encoding, source, wishes);
  choose_settings(encoding, source);
  note_changes(encoding, source, wishes);
  return encoding;
}

}  // namespace loudness::tool
