#include "tools/normalize/track_encoder.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <utility>

namespace loudness::tool {
namespace {

constexpr double kAudibleSample = 0.001;

// A frame of AAC depends on no other, and the quick coder's rate settles within half a second. So a
// track is encoded in parts, side by side. Each part's encoder starts early, so that it picks the
// same windows as the one before it, and is given the frames that it looks ahead to.
constexpr std::int64_t kAacFrame = 1024;
constexpr std::int64_t kPartSeconds = 10;
constexpr std::int64_t kRunUp = 20 * kAacFrame;
constexpr std::int64_t kRunOut = 3 * kAacFrame;

std::int64_t part_length(int rate) { return kPartSeconds * rate / kAacFrame * kAacFrame; }

Encoder::Take keeping_in(std::vector<Av<AVPacket>>& packets) {
  return [&packets](AVPacket& packet) {
    av_packet_move_ref(packets.emplace_back(allocated(av_packet_alloc())).get(), &packet);
  };
}

CodecSetup completed(CodecSetup setup, double lufs, const Muxer& muxer) {
  setup.settings["dialnorm"] = dialnorm_for(lufs);
  setup.has_global_header = muxer.wants_global_header();
  return setup;
}

}  // namespace

TrackEncoder::TrackEncoder(const Encoding& encoding, const Source& source, double lufs,
                           Muxer& muxer)
    : muxer_(muxer),
      index_(source.index),
      is_vorbis_in_matroska_(encoding.codec == AV_CODEC_ID_VORBIS &&
                             is_matroska(encoding.container)),
      // Beside other streams, the muxer would have to hold those back for as long as a part lasts.
      has_parts_(uses_quick_aac(encoding) && !copies_streams(encoding.container)),
      setup_(completed(encoding, lufs, muxer)),
      encoder_(setup_, keeping_in(packets_)),
      background_(batching_for(encoding), [this](const Background::Batch& batch) {
        return has_parts_ ? encode_part(batch) : encode(batch);
      }) {
  const bool declares_delay = !is_matroska(encoding.container) ||
                              encoding.codec == AV_CODEC_ID_OPUS ||
                              encoding.codec == AV_CODEC_ID_VORBIS;
  if (copies_streams(encoding.container)) {
    place(encoding, source.start_seconds - source.origin_seconds, declares_delay);
  }
  muxer.add_audio(source, encoder_.codec(), declares_delay);
}

Background::Batching TrackEncoder::batching_for(const Encoding& encoding) const {
  constexpr guint kMostThreads = 4;  // that one thread can decode and limit for
  if (!has_parts_) return {batch_samples(encoding.shape)};
  const std::size_t channels = encoding.shape.layout.size();
  return {static_cast<std::size_t>(part_length(encoding.shape.rate)) * channels,
          (kRunUp + kRunOut) * channels, std::min(g_get_num_processors(), kMostThreads)};
}

// Matroska dates packets to the millisecond, so silence leads in from a time that is both a whole
// millisecond and a whole frame. Most players ignore its way of declaring the encoder's delay. So
// where there is no room for that before the audio, it takes the place of the first frames.
void TrackEncoder::place(const Encoding& encoding, double start_seconds, bool declares_delay) {
  const int rate = encoding.shape.rate;
  const std::int64_t start = std::llround(start_seconds * rate);
  const std::int64_t delay = declares_delay ? 0 : encoder_.codec().initial_padding;
  const std::int64_t unit = is_matroska(encoding.container) ? rate / std::gcd(rate, 1000) : 1;
  const std::int64_t position = std::max<std::int64_t>(start - delay, 0) / unit * unit + delay;
  encoder_.lead_in(position, std::max(start, position));
  samples_to_drop_ = static_cast<std::size_t>(std::max<std::int64_t>(position - start, 0)) *
                     encoding.shape.layout.size();
}

void TrackEncoder::add(std::span<const double> interleaved) {
  const auto dropped = interleaved.first(std::min(samples_to_drop_, interleaved.size()));
  samples_to_drop_ -= dropped.size();
  has_lost_sound_ |=
      std::ranges::any_of(dropped, [](double each) { return std::abs(each) > kAudibleSample; });
  background_.add(interleaved.subspan(dropped.size()));
}

Background::Sequel TrackEncoder::encode(const Background::Batch& batch) {
  encoder_.add(batch.samples);
  if (batch.is_last) encoder_.finish();
  return muxing(std::exchange(packets_, {}));
}

Background::Sequel TrackEncoder::encode_part(const Background::Batch& batch) const {
  const std::int64_t length = part_length(setup_.shape.rate);
  const std::int64_t start = static_cast<std::int64_t>(batch.number) * length;
  std::vector<Av<AVPacket>> packets;
  Encoder encoder(setup_, keeping_in(packets));
  encoder.lead_in(start, start);
  encoder.add(batch.samples);
  if (batch.is_last) encoder.finish();
  std::erase_if(packets, [&](const Av<AVPacket>& each) {
    return (batch.number > 0 && each->pts < start + kRunUp) ||
           (!batch.is_last && each->pts >= start + length + kRunUp);
  });
  return muxing(std::move(packets));
}

Background::Sequel TrackEncoder::muxing(std::vector<Av<AVPacket>> packets) const {
  return [this, all = std::make_shared<std::vector<Av<AVPacket>>>(std::move(packets))] {
    for (const Av<AVPacket>& each : *all) {
      // The first packet of Vorbis decodes to nothing, so it need not lie before the start.
      if (is_vorbis_in_matroska_) each->pts = each->dts = std::max<std::int64_t>(each->pts, 0);
      muxer_.write_audio(index_, *each);
    }
  };
}

double TrackEncoder::lost_seconds() const {
  const AVCodecContext& codec = encoder_.codec();
  return has_lost_sound_ ? static_cast<double>(codec.initial_padding) / codec.sample_rate : 0;
}

}  // namespace loudness::tool
