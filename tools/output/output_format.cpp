#include "tools/output/output_format.h"

#include <algorithm>
#include <filesystem>
#include <map>

#include "tools/failure.h"
#include "tools/output/mixing.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

constexpr std::uint64_t kWavChannels = (1 << 18) - 1;  // that a channel mask can name
constexpr int kFlacChannels = 8;

[[noreturn]] void refuse(const std::string& cause) { throw Failure(cause, true); }

Container container_for(const std::string& path) {
  using enum Container;
  const std::map<std::string, Container> by_extension{
      {".wav", Wav},   {".flac", Flac}, {".ogg", Vorbis}, {".oga", Vorbis},
      {".opus", Opus}, {".mp3", Mp3},   {".m4a", M4a}};
  const auto found = by_extension.find(
      Owned<gchar>(g_ascii_strdown(std::filesystem::path(path).extension().c_str(), -1)).get());
  if (found == by_extension.end())
    refuse("its name must end in .wav, .flac, .ogg, .opus, .mp3 or .m4a");
  return found->second;
}

// The layouts that every decoder of the codec knows, the smallest first.
std::vector<std::uint64_t> standard_layouts(Container container) {
  if (container == Container::Mp3) return {AV_CH_LAYOUT_MONO, AV_CH_LAYOUT_STEREO};
  if (container == Container::M4a) {
    return {AV_CH_LAYOUT_MONO,    AV_CH_LAYOUT_STEREO,       AV_CH_LAYOUT_SURROUND,
            AV_CH_LAYOUT_4POINT0, AV_CH_LAYOUT_5POINT0_BACK, AV_CH_LAYOUT_5POINT1_BACK,
            AV_CH_LAYOUT_7POINT1};
  }
  return {AV_CH_LAYOUT_MONO,    AV_CH_LAYOUT_STEREO,       AV_CH_LAYOUT_SURROUND,
          AV_CH_LAYOUT_QUAD,    AV_CH_LAYOUT_5POINT0_BACK, AV_CH_LAYOUT_5POINT1_BACK,
          AV_CH_LAYOUT_6POINT1, AV_CH_LAYOUT_7POINT1};
}

// The next higher rate keeps all of the sound, and otherwise the highest keeps most.
int at_least(int rate, std::initializer_list<int> rates) {
  return *std::find_if(rates.begin(), rates.end() - 1, [=](int each) { return each >= rate; });
}

void check_mp3_bit_rate(const Encoding& encoding) {
  const int kilobits = encoding.bit_rate / 1000;
  const int rate = encoding.shape.rate;
  const std::vector<int> allowed =
      rate >= 32000   ? std::vector{32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320}
      : rate >= 16000 ? std::vector{8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160}
                      : std::vector{8, 16, 24, 32, 40, 48, 56, 64};
  if (std::ranges::count(allowed, kilobits) > 0) return;
  std::string list;
  for (const int each : allowed) list += (list.empty() ? "" : ", ") + std::to_string(each);
  refuse("at " + std::to_string(rate) + " Hz, MP3 takes a --bitrate of " + list);
}

}  // namespace

OutputFormat::OutputFormat(const std::string& path, const FormatWishes& wishes)
    : container_(container_for(path)), wishes_(wishes) {
  const bool is_lossless = container_ == Container::Wav || container_ == Container::Flac;
  if (wishes.kilobits && is_lossless)
    refuse("--bitrate is for lossy formats, and this one is lossless");
  if (wishes.bits && !is_lossless && container_ != Container::M4a)
    refuse("--bits is for lossless formats, and this one is lossy");
  if (wishes.bits && container_ != Container::Wav && wishes.bits != 16 && wishes.bits != 24)
    refuse("this format takes --bits 16 or 24");
  if (wishes.rate && container_ != Container::M4a && rate_for(*wishes.rate) != wishes.rate) {
    refuse("the codec does not take " + std::to_string(*wishes.rate) + " Hz; it takes " +
           std::to_string(rate_for(*wishes.rate)));
  }
}

int OutputFormat::rate_for(int wanted) const {
  switch (container_) {
    case Container::Wav: return std::min(wanted, 768000);
    case Container::Flac: return wanted <= 655350 ? wanted : 384000;
    case Container::Vorbis: return std::clamp(wanted, 8000, 192000);
    case Container::Opus: return 48000;  // at which it is always decoded
    case Container::Mp3:
      return at_least(wanted, {8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000});
    default:
      return at_least(wanted, {8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000,
                               88200, 96000});
  }
}

Layout OutputFormat::layout_for(const Layout& layout) const {
  const std::uint64_t mask = layout.mask();
  if (container_ == Container::Wav && (layout.is_assumed || mask == 0)) return layout;
  if (mask == 0) {
    refuse("the codec does not take " + std::to_string(layout.size()) +
           " channels without positions; WAV does, and --layout gives them");
  }
  if (container_ == Container::Wav) return Layout::from_mask(mask);
  if (container_ == Container::Flac && mask <= kWavChannels && layout.size() <= kFlacChannels)
    return Layout::from_mask(mask);
  // A larger layout keeps every channel in its place, beside silent ones.
  for (const std::uint64_t standard : standard_layouts(container_)) {
    if (has_a_place_for_each(layout, Layout::from_mask(standard)))
      return Layout::from_mask(standard);
  }
  return Layout::from_mask(container_ == Container::Mp3 ? AV_CH_LAYOUT_STEREO
                                                        : AV_CH_LAYOUT_5POINT1_BACK);
}

// Lossy audio has no depth of its own, and gets 24 bits. The encoders' own default bit rates are
// for streaming, and these leave little for a second generation to lose.
void OutputFormat::choose_codec(Encoding& encoding, const Source& source, bool is_alac) const {
  const int depth = wishes_.bits.value_or(source.bits > 0 ? (source.bits + 7) / 8 * 8 : 24);
  const int rate = encoding.shape.rate;
  const auto use = [&](const char* muxer, std::string encoder, AVSampleFormat samples, int bits) {
    encoding.muxer = muxer;
    encoding.encoder = std::move(encoder);
    encoding.samples = samples;
    encoding.bits = bits;
  };
  const auto use_lossy = [&](const char* muxer, const char* encoder, AVSampleFormat samples,
                             int bits_a_channel) {
    use(muxer, encoder, samples, 0);
    encoding.is_lossy = true;
    encoding.bit_rate = wishes_.kilobits
                            ? 1000 * *wishes_.kilobits
                            : bits_a_channel * static_cast<int>(encoding.shape.layout.size());
  };
  if (is_alac)
    return use("ipod", "alac", depth <= 16 ? AV_SAMPLE_FMT_S16P : AV_SAMPLE_FMT_S32P,
               depth <= 16 ? 16 : 24);
  switch (container_) {
    case Container::Wav:
      if (source.is_float && !wishes_.bits)
        return use("wav", depth == 64 ? "pcm_f64le" : "pcm_f32le",
                   depth == 64 ? AV_SAMPLE_FMT_DBL : AV_SAMPLE_FMT_FLT, 0);
      if (depth == 8) return use("wav", "pcm_u8", AV_SAMPLE_FMT_U8, depth);
      return use("wav", "pcm_s" + std::to_string(std::min(depth, 32)) + "le",
                 depth == 16 ? AV_SAMPLE_FMT_S16 : AV_SAMPLE_FMT_S32, std::min(depth, 32));
    case Container::Flac:
      return use("flac", "flac", depth <= 16 ? AV_SAMPLE_FMT_S16 : AV_SAMPLE_FMT_S32,
                 depth <= 16 ? 16 : 24);
    case Container::Vorbis: return use_lossy("ogg", "libvorbis", AV_SAMPLE_FMT_FLTP, 0);
    case Container::Opus: return use_lossy("opus", "libopus", AV_SAMPLE_FMT_FLT, 80000);
    case Container::Mp3:
      return use_lossy("mp3", "libmp3lame", AV_SAMPLE_FMT_FLTP,
                       rate < 16000   ? 32000
                       : rate < 32000 ? 64000
                                      : 128000);
    case Container::M4a:
      return use_lossy("ipod", "aac", AV_SAMPLE_FMT_FLTP, std::min(128000, 3 * rate));
  }
}

Encoding OutputFormat::encoding_for(const Source& source) const {
  const Layout& from = source.shape.layout;
  const bool is_alac =
      container_ == Container::M4a && source.codec == AV_CODEC_ID_ALAC && !wishes_.kilobits;
  if (container_ == Container::M4a && !is_alac && wishes_.bits)
    refuse("--bits is for lossless formats, and AAC is lossy");
  const int wanted_rate = wishes_.rate.value_or(source.shape.rate);
  const Shape shape =
      is_alac ? Shape{wanted_rate, from} : Shape{rate_for(wanted_rate), layout_for(from)};
  Encoding encoding{container_, nullptr, {}, shape, AV_SAMPLE_FMT_NONE};
  choose_codec(encoding, source, is_alac);
  if (container_ == Container::Mp3) check_mp3_bit_rate(encoding);

  if (shape.rate != wanted_rate) {
    encoding.changes.push_back("the codec does not take " + std::to_string(wanted_rate) +
                               " Hz, so the audio is resampled to " + std::to_string(shape.rate));
  }
  if (!has_a_place_for_each(from, shape.layout)) {
    encoding.changes.push_back("the codec does not take " + from.name() + ", so it is mixed to " +
                               shape.layout.name());
  } else if (shape.layout.size() != from.size()) {
    encoding.changes.push_back("the codec does not take " + from.name() +
                               ", so silent channels make it " + shape.layout.name());
  } else if (container_ == Container::Wav && shape.layout.mask() > kWavChannels) {
    encoding.changes.push_back("WAV cannot name the channels of " + from.name() +
                               ", so it has them without positions");
  }
  if (source.changes_shape)
    encoding.changes.push_back("all of it is written as " + shape.layout.name() + " at " +
                               std::to_string(shape.rate) + " Hz");
  return encoding;
}

}  // namespace loudness::tool
