#include "tools/chain/codec_limits.h"

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "core/units.h"
#include "tools/chain/mixing.h"
#include "tools/decode/ac3_settings.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

constexpr std::size_t kFlacChannels = 8;

// The layouts that every decoder of the codec knows, the smallest first.
std::vector<std::uint64_t> standard_layouts(AVCodecID codec) {
  switch (codec) {
    case AV_CODEC_ID_MP2:
    case AV_CODEC_ID_MP3: return {AV_CH_LAYOUT_MONO, AV_CH_LAYOUT_STEREO};
    case AV_CODEC_ID_AC3:
    case AV_CODEC_ID_EAC3:
      return {AV_CH_LAYOUT_MONO,    AV_CH_LAYOUT_STEREO,  AV_CH_LAYOUT_SURROUND,
              AV_CH_LAYOUT_2POINT1, AV_CH_LAYOUT_4POINT0, AV_CH_LAYOUT_2_2,
              AV_CH_LAYOUT_5POINT0, AV_CH_LAYOUT_5POINT1};
    case AV_CODEC_ID_AAC:
      return {AV_CH_LAYOUT_MONO,    AV_CH_LAYOUT_STEREO,       AV_CH_LAYOUT_SURROUND,
              AV_CH_LAYOUT_4POINT0, AV_CH_LAYOUT_5POINT0_BACK, AV_CH_LAYOUT_5POINT1_BACK,
              AV_CH_LAYOUT_7POINT1};
    default:
      return {AV_CH_LAYOUT_MONO,    AV_CH_LAYOUT_STEREO,       AV_CH_LAYOUT_SURROUND,
              AV_CH_LAYOUT_QUAD,    AV_CH_LAYOUT_5POINT0_BACK, AV_CH_LAYOUT_5POINT1_BACK,
              AV_CH_LAYOUT_6POINT1, AV_CH_LAYOUT_7POINT1};
  }
}

int at_least(int rate, std::initializer_list<int> rates) {
  return *std::find_if(rates.begin(), rates.end() - 1, [=](int each) { return each >= rate; });
}

bool opens_with(AVCodecID codec, const Shape& shape,
                const std::map<std::string, double>& settings) {
  const AVCodec* encoder = avcodec_find_encoder_by_name(encoder_name(codec).c_str());
  if (encoder == nullptr) return false;
  const Av<AVCodecContext> trial = allocated(avcodec_alloc_context3(encoder));
  av_channel_layout_from_mask(&trial->ch_layout, shape.layout.mask());
  trial->sample_rate = shape.rate;
  trial->sample_fmt = AV_SAMPLE_FMT_FLTP;
  trial->bit_rate = usual_bit_rate(codec, shape);
  AvOptions options;
  for (const auto& [name, value] : settings) options.set(name.c_str(), decimal(value, "%g"));
  return avcodec_open2(trial.get(), encoder, options.get()) >= 0;
}

}  // namespace

std::string encoder_name(AVCodecID codec) {
  switch (codec) {
    case AV_CODEC_ID_VORBIS: return "libvorbis";
    case AV_CODEC_ID_OPUS: return "libopus";
    case AV_CODEC_ID_MP3: return "libmp3lame";
    default: return avcodec_get_name(codec);
  }
}

bool is_pcm(AVCodecID codec) {
  return std::string_view(avcodec_get_name(codec)).starts_with("pcm_");
}

bool is_lossless(AVCodecID codec) {
  return is_pcm(codec) || codec == AV_CODEC_ID_FLAC || codec == AV_CODEC_ID_ALAC;
}

int rate_for(AVCodecID codec, int wanted) {
  switch (codec) {
    case AV_CODEC_ID_FLAC: return wanted <= 655350 ? wanted : 384000;
    case AV_CODEC_ID_VORBIS: return std::clamp(wanted, 8000, 192000);
    case AV_CODEC_ID_OPUS: return 48000;  // at which it is always decoded
    case AV_CODEC_ID_MP2: return at_least(wanted, {16000, 22050, 24000, 32000, 44100, 48000});
    case AV_CODEC_ID_MP3:
      return at_least(wanted, {8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000});
    case AV_CODEC_ID_AC3:
    case AV_CODEC_ID_EAC3: return at_least(wanted, {32000, 44100, 48000});
    case AV_CODEC_ID_AAC:
      return at_least(wanted, {8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000,
                               88200, 96000});
    default: return std::min(wanted, 768000);
  }
}

Layout layout_for(AVCodecID codec, const Layout& layout) {
  const std::uint64_t mask = layout.mask();
  if (codec == AV_CODEC_ID_ALAC) return layout;  // which is only written for an input of ALAC
  if (is_pcm(codec) ||
      (codec == AV_CODEC_ID_FLAC && mask <= kWavChannels && layout.size() <= kFlacChannels)) {
    return Layout::from_mask(mask);
  }
  const std::vector<std::uint64_t> standards = standard_layouts(codec);
  for (const std::uint64_t standard : standards) {
    if (has_a_place_for_each(layout, Layout::from_mask(standard))) {
      return Layout::from_mask(standard);
    }
  }
  const bool has_5_1 = std::ranges::count(standards, AV_CH_LAYOUT_5POINT1_BACK) > 0;
  return Layout::from_mask(has_5_1 ? AV_CH_LAYOUT_5POINT1_BACK : standards.back());
}

std::vector<int> fixed_bit_rates(AVCodecID codec, int rate) {
  if (codec == AV_CODEC_ID_AC3) {
    return {32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640};
  }
  if (codec != AV_CODEC_ID_MP2 && codec != AV_CODEC_ID_MP3) return {};
  if (rate < 16000) return {8, 16, 24, 32, 40, 48, 56, 64};
  if (rate < 32000) return {8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160};
  if (codec == AV_CODEC_ID_MP2) {
    return {32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384};
  }
  return {32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320};
}

int usual_bit_rate(AVCodecID codec, const Shape& shape) {
  const auto channels = static_cast<int>(shape.layout.size());
  switch (codec) {
    case AV_CODEC_ID_VORBIS: return 0;
    case AV_CODEC_ID_OPUS: return 80000 * channels;
    case AV_CODEC_ID_AAC: return std::min(128000, 3 * shape.rate) * channels;
    case AV_CODEC_ID_AC3:
    case AV_CODEC_ID_EAC3: return std::min(128000 * channels, 448000);
    default: return channels * (shape.rate < 16000 ? 32000 : shape.rate < 32000 ? 64000 : 128000);
  }
}

int highest_bit_rate(AVCodecID codec, const Shape& shape) {
  const auto channels = static_cast<int>(shape.layout.size());
  switch (codec) {
    case AV_CODEC_ID_OPUS:
    case AV_CODEC_ID_VORBIS: return 256000 * channels;
    case AV_CODEC_ID_AAC: return 6 * shape.rate * channels;
    case AV_CODEC_ID_EAC3: return 128 * shape.rate;
    default: return 1000 * fixed_bit_rates(codec, shape.rate).back();
  }
}

double codec_margin_for(AVCodecID codec, const Shape& shape, int bit_rate) {
  const int kilobits = bit_rate / 1000 / static_cast<int>(shape.layout.size());  // for a channel
  if (is_lossless(codec)) return 0;
  switch (codec) {
    case AV_CODEC_ID_MP2:
    case AV_CODEC_ID_MP3: return kilobits < 64 ? 1.2 : 0.4;
    case AV_CODEC_ID_AC3:
    case AV_CODEC_ID_EAC3: return kilobits < 192 ? 1.3 : 0.1;
    case AV_CODEC_ID_AAC: return kilobits < 64 ? 1.7 : kilobits < 128 ? 1.0 : 0.3;
    default: return bit_rate > 0 && kilobits < 64 ? 1.2 : 0.9;
  }
}

// The coarser the steps of AAC are, the more power it loses by rounding towards zero. LAME turns
// its input down at the lower bit rates, to leave room for its own peaks.
double codec_gain_for(AVCodecID codec, const Shape& shape, int bit_rate) {
  const int kilobits = bit_rate / 1000 / static_cast<int>(shape.layout.size());
  if (codec == AV_CODEC_ID_AAC) {
    return kilobits < 64 ? -0.06 : std::min(0.002 * kilobits - 0.29, -0.03);
  }
  if (codec != AV_CODEC_ID_MP3 || bit_rate > 224000) return 0;
  return amplitude_to_db(bit_rate <= 160000 ? 0.95 : bit_rate <= 192000 ? 0.97 : 0.98);
}

std::map<std::string, double> settings_taken(AVCodecID codec, const Shape& shape,
                                             const std::map<std::string, double>& settings,
                                             std::vector<std::string>& warnings) {
  // If it does not open even without them, they are not the cause.
  if (settings.empty() || opens_with(codec, shape, settings) || !opens_with(codec, shape, {})) {
    return settings;
  }
  std::map<std::string, double> taken;
  for (const auto& setting : settings) {
    taken.insert(setting);
    if (opens_with(codec, shape, taken)) continue;
    taken.erase(setting.first);
    warnings.push_back(setting.first == kServiceType
                           ? "it does not keep which kind of service its AC-3 was"
                           : "the encoder does not take its " + setting.first + " of " +
                                 decimal(setting.second, "%g") + ", and uses its own");
  }
  return taken;
}

}  // namespace loudness::tool
