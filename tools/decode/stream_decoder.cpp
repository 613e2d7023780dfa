#include "tools/decode/stream_decoder.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

#include "tools/decode/ac3_settings.h"
#include "tools/decode/codec_parameters.h"
#include "tools/decode/packet.h"
#include "tools/failure.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

// A damaged frame, and the next, which overlaps it.
constexpr int kOverlappingFrames = 2;
// Stations repeat the configuration of LATM every second or two. This is about ten.
constexpr std::uint64_t kLongestWaitForConfig = 500;

bool means_unsupported(int code) { return code == AVERROR_PATCHWELCOME || code == AVERROR(ENOSYS); }

bool is_dsd(AVCodecID codec) {
  return codec == AV_CODEC_ID_DST || std::string_view(avcodec_get_name(codec)).starts_with("dsd_");
}

}  // namespace

void StreamDecoder::describe(const AVCodecParameters& codec, AVRational time_base) {
  close();
  format_.reset();
  time_base_ = time_base;
  inspector_ = FrameInspector(codec);
  is_dual_mono_ = false;
  open(codec);
}

void StreamDecoder::describe(AVCodecID codec, AVRational time_base) {
  describe(*parameters_of(codec), time_base);
}

void StreamDecoder::open(const AVCodecParameters& codec) {
  const AVCodec* decoder = avcodec_find_decoder(codec.codec_id);
  const std::string name =
      codec.codec_id == AV_CODEC_ID_NONE ? "its codec" : avcodec_get_name(codec.codec_id);
  if (main_part_.seconds == 0) source_.codec = codec.codec_id;
  if (decoder == nullptr) throw Unsupported("there is no decoder for " + name);
  feeder_.note_codec(codec.codec_id);
  feeder_.sink().note_codec(codec);
  part_ = {codec.codec_id, codec.bit_rate, source_.seconds};
  aac_config_ = 0;
  codec_ = allocated(avcodec_alloc_context3(decoder));
  avcodec_parameters_to_context(codec_.get(), &codec);
  codec_->pkt_timebase = time_base_;
  AvOptions options;
  options.set("drc_scale", "0");  // loudness is that of AC-3 before a player compresses it
  // Only with a choice does it decode dual mono AAC that has no configuration.
  if (is_dual_mono_ && !feeder_.names_channels()) {
    options.set("dual_mono_mode", service_ == 0 ? "main" : "sub");
  }
  const int code = avcodec_open2(codec_.get(), decoder, options.get());
  lacks_a_feature_ = means_unsupported(code);
  if (lacks_a_feature_) fail_to_decode();
  if (code < 0) throw Failure("it is damaged: its header does not suit " + name);
}

// Gives the feeder what the codec still holds.
void StreamDecoder::close() {
  if (!codec_ || avcodec_is_open(codec_.get()) == 0) return;
  send(nullptr);
  release(true);
  stereo_watch_.reset();
  resampler_.reset();
  part_.seconds = source_.seconds - part_.start_seconds;
  if (std::pair(part_.channels, part_.seconds) <
      std::pair(main_part_.channels, main_part_.seconds)) {
    return;
  }
  main_part_ = part_;
  source_.codec = part_.codec;
  source_.encoder_settings = part_.encoder_settings;
  const double measured =
      part_.seconds > 0 ? 8 * static_cast<double>(part_.bytes) / part_.seconds : 0;
  source_.bit_rate = part_.declared_bit_rate > 0 ? part_.declared_bit_rate : std::llround(measured);
  describe_depth();
}

void StreamDecoder::take(const AVPacket& packet) {
  if ((packet.flags & AV_PKT_FLAG_CORRUPT) != 0) {
    feeder_.note_damage(Damage::PacketsLost);
    damaged_frames_ = kOverlappingFrames;
  }
  if (is_junk(packet)) note_undecodable(&packet);
  if (packet.size == 0) return;
  if (PacketFormat format = format_in(packet); format && format != format_) {
    describe(*format, time_base_);
    format_ = std::move(format);
  }
  const std::string_view bytes = bytes_of(packet);
  inspector_.follow_config(packet);
  traits_ = inspector_.inspect(bytes);
  if (traits_.awaits_config && ++packets_before_config_ < kLongestWaitForConfig) return;
  source_.has_substreams |= traits_.has_further_substream();
  if (traits_.is_dual_mono && !feeder_.names_channels() &&
      !std::exchange(source_.is_dual_mono, true)) {
    source_.warnings.push_back(
        (source_.frames > 0 ? "from " + clock_time(source_.seconds) + " " : "") +
        "it is dual mono, so each channel is a programme of its own; --layout stereo takes the two "
        "as one");
  }
  source_.has_atmos |= traits_.has_atmos;
  const int substream = traits_.is_dual_mono && !traits_.has_further_substream() ? 0 : service_;
  if ((traits_.substreams >> substream & 1) == 0) return;
  follow_headers();
  // Some programs edit every frame's header and leave its checksum, which then says nothing.
  if (!fails_checksum(bytes, substream)) {
    part_.has_checksums = true;
  } else if (part_.has_checksums) {
    feeder_.note_damage(Damage::FrameDamaged);
    damaged_frames_ = kOverlappingFrames;
  }
  if (!traits_.has_further_substream()) return decode(packet);
  const Av<AVPacket> own = packet_with(substream_of(bytes, substream));
  check_allocation(av_packet_copy_props(own.get(), &packet));
  if (own->size > 0) decode(*own);
}

// libavcodec follows a new rate or layout by itself, but not a new codec, nor AAC that gains SBR.
void StreamDecoder::follow_headers() {
  const bool has_new_codec = traits_.codec != AV_CODEC_ID_NONE && traits_.codec != part_.codec;
  const bool is_adts = traits_.codec == AV_CODEC_ID_AAC;
  const bool has_new_config = is_adts && ((aac_config_ != 0 && aac_config_ != traits_.aac_config) ||
                                          traits_.is_dual_mono != is_dual_mono_);
  if (has_new_codec || has_new_config) close();
  // A damaged frame says nothing about the format.
  if (traits_.codec != AV_CODEC_ID_NONE || traits_.aac_config != 0) {
    is_dual_mono_ = traits_.is_dual_mono;
  }
  if (has_new_codec || has_new_config) open(*parameters_of(traits_.codec));
  if (traits_.aac_config == 0) return;
  aac_config_ = traits_.aac_config;
  if (traits_.is_mono_aac == stereo_watch_.has_value()) return;
  release(true);
  stereo_watch_ = traits_.is_mono_aac ? std::optional(ParametricStereoWatch()) : std::nullopt;
}

void StreamDecoder::decode(const AVPacket& packet) {
  if (part_.encoder_settings.empty() &&
      (part_.codec == AV_CODEC_ID_AC3 || part_.codec == AV_CODEC_ID_EAC3)) {
    part_.encoder_settings = ac3_settings(bytes_of(packet));
  }
  if (const int dialnorm = dialnorm_in(part_.codec, bytes_of(packet));
      dialnorm != 0 && damaged_frames_ == 0) {
    feeder_.note_dialnorm(dialnorm);
  }
  feeder_.sink().note_packet(part_.codec, bytes_of(packet));
  part_.bytes += static_cast<std::uint64_t>(packet.size);
  send(&packet);
}

void StreamDecoder::send(const AVPacket* packet) {
  int code = avcodec_send_packet(codec_.get(), packet);
  while (code >= 0 && (code = avcodec_receive_frame(codec_.get(), frame_.get())) >= 0) {
    ++good_frames_;
    // The first frame of MPEG audio at a new rate is labelled with the old one.
    if (part_.codec == AV_CODEC_ID_MP2 || part_.codec == AV_CODEC_ID_MP3) {
      frame_->sample_rate = codec_->sample_rate;
    }
    if (frame_->decode_error_flags != 0) {
      feeder_.note_damage(Damage::FrameDamaged);
      damaged_frames_ = kOverlappingFrames;
    }
    const bool is_damaged = damaged_frames_ > 0;
    if (is_damaged) --damaged_frames_;
    if (stereo_watch_ && frame_->ch_layout.nb_channels == 2) {
      stereo_watch_->add(codec_->profile);
      held_.push_back({allocated(av_frame_clone(frame_.get())), is_damaged});
      release(false);
    } else {
      deliver(is_dsd(part_.codec) ? *without_ultrasound(*frame_) : *frame_, is_damaged);
    }
  }
  if (code == AVERROR(EAGAIN) || code == AVERROR_EOF) return;
  if (packet != nullptr && begins_with_tag(bytes_of(*packet))) return;
  lacks_a_feature_ |= means_unsupported(code);
  note_undecodable(packet);
}

// The next frame lacks the one that it overlaps, unless the codec is lossless.
void StreamDecoder::note_undecodable(const AVPacket* packet) {
  ++bad_packets_;
  const bool is_timed = packet != nullptr && packet->pts != AV_NOPTS_VALUE;
  feeder_.note_undecodable(
      is_timed ? std::optional(static_cast<double>(packet->pts) * av_q2d(time_base_))
               : std::nullopt);
  const bool overlaps = (avcodec_descriptor_get(part_.codec)->props & AV_CODEC_PROP_LOSSY) != 0;
  if (overlaps && good_frames_ > 0) damaged_frames_ = std::max(damaged_frames_, 1);
}

void StreamDecoder::release(bool cannot_wait) {
  if (!stereo_watch_ || !(cannot_wait || stereo_watch_->is_stereo().has_value())) return;
  for (const Decoded& each : std::exchange(held_, {})) deliver(*each.frame, each.is_damaged);
}

// DSD has so much noise above 40 kHz that it would be most of a quiet passage's loudness.
Av<AVFrame> StreamDecoder::without_ultrasound(const AVFrame& frame) {
  if (!resampler_) resampler_ = allocated(swr_alloc());
  Av<AVFrame> slower = allocated(av_frame_alloc());
  slower->format = frame.format;
  slower->sample_rate = frame.sample_rate % 44100 == 0 ? 88200 : 96000;
  slower->best_effort_timestamp = AV_NOPTS_VALUE;
  if (av_channel_layout_copy(&slower->ch_layout, &frame.ch_layout) < 0 ||
      swr_convert_frame(resampler_.get(), slower.get(), &frame) < 0) {
    throw Failure("its DSD cannot be converted");
  }
  return slower;
}

void StreamDecoder::deliver(const AVFrame& frame, bool is_damaged) {
  const auto stored = static_cast<AVSampleFormat>(frame.format);
  AudioFormat format{.rate = frame.sample_rate,
                     .channels = static_cast<std::size_t>(frame.ch_layout.nb_channels),
                     .planar = av_sample_fmt_is_planar(stored) != 0};
  auto frames = static_cast<std::size_t>(frame.nb_samples);
  if (end_seconds_) {
    const double left = std::round((*end_seconds_ - source_.seconds) * frame.sample_rate);
    frames = static_cast<std::size_t>(std::clamp(left, 0.0, static_cast<double>(frames)));
  }
  planes_.assign(frame.extended_data, frame.extended_data + format.planes());
  switch (av_get_packed_sample_fmt(stored)) {
    case AV_SAMPLE_FMT_S16: format.sample = SampleFormat::S16; break;
    case AV_SAMPLE_FMT_S32: format.sample = SampleFormat::S32; break;
    case AV_SAMPLE_FMT_FLT: format.sample = SampleFormat::F32; break;
    case AV_SAMPLE_FMT_DBL: format.sample = SampleFormat::F64; break;
    case AV_SAMPLE_FMT_U8: widen<std::uint8_t>(format, frames, 0x1p-7, -1); break;
    default: widen<std::int64_t>(format, frames, 0x1p-63, 0);
  }
  if (frame.ch_layout.order != AV_CHANNEL_ORDER_NATIVE || frame.ch_layout.u.mask != layout_mask_) {
    layout_ = Layout::from(frame.ch_layout);
    layout_mask_ = frame.ch_layout.order == AV_CHANNEL_ORDER_NATIVE ? frame.ch_layout.u.mask : 0;
  }
  const std::int64_t time = frame.best_effort_timestamp;
  const std::optional<double> seconds =
      time != AV_NOPTS_VALUE ? std::optional(static_cast<double>(time) * av_q2d(time_base_))
                             : std::nullopt;
  const bool is_mono = is_dual_mono_ || (stereo_watch_ && stereo_watch_->is_stereo() != true);
  if (is_mono && format.channels == 2 && format.planar && !feeder_.names_channels()) {
    format.channels = 1;
    void* const* plane = &planes_[is_dual_mono_ && service_ == 1 ? 1 : 0];
    feeder_.add({format, plane, frames}, Layout::unpositioned(1), seconds, is_damaged);
  } else {
    feeder_.add({format, planes_.data(), frames}, layout_, seconds, is_damaged);
  }
  part_.channels = std::max(part_.channels, format.channels);
}

// Converts a format that core does not have to doubles. swresample stops at 64 channels.
template <typename Sample>
void StreamDecoder::widen(AudioFormat& format, std::size_t frames, double scale, double offset) {
  const std::size_t count = frames * format.channels / format.planes();
  widened_.resize(frames * format.channels);
  for (std::size_t p = 0; p < planes_.size(); ++p) {
    const auto* samples =
        static_cast<const Sample*>(std::exchange(planes_[p], widened_.data() + p * count));
    std::transform(samples, samples + count, widened_.data() + p * count,
                   [=](Sample each) { return static_cast<double>(each) * scale + offset; });
  }
  format.sample = SampleFormat::F64;
}

void StreamDecoder::check_that_it_decodes() const {
  constexpr std::uint64_t kMostBadPackets = 30;
  if (good_frames_ == 0 && bad_packets_ > kMostBadPackets) fail_to_decode();
}

void StreamDecoder::fail_to_decode() const {
  const AVCodecContext& codec = *codec_;
  const std::string bits =
      codec.bits_per_raw_sample > 0 ? std::to_string(codec.bits_per_raw_sample) + " bits and " : "";
  throw Unsupported(std::string(lacks_a_feature_ ? "" : "it is damaged throughout, or ") +
                    "this FFmpeg's decoder lacks what it needs: it is " +
                    avcodec_get_name(part_.codec) + " with " + bits +
                    std::to_string(codec.ch_layout.nb_channels) + " channels");
}

void StreamDecoder::finish() {
  if (!codec_) return feeder_.finish();
  close();
  // Before version 6, FFmpeg finds no frames at all in such a FLAC.
  lacks_a_feature_ |= part_.codec == AV_CODEC_ID_FLAC && codec_->bits_per_raw_sample == 32;
  if (good_frames_ == 0 && (bad_packets_ + packets_before_config_ > 0 || lacks_a_feature_)) {
    fail_to_decode();
  }
  feeder_.finish();
  if (bad_packets_ > good_frames_ && !source_.truncation) {
    throw Failure("it is damaged: most of its audio cannot be decoded");
  }
}

void StreamDecoder::describe_depth() {
  const int properties = avcodec_descriptor_get(source_.codec)->props;
  const AVSampleFormat stored = av_get_packed_sample_fmt(codec_->sample_fmt);
  const bool is_float = stored == AV_SAMPLE_FMT_FLT || stored == AV_SAMPLE_FMT_DBL;
  // WavPack and DTS may be either, and are lossless when they do not decode to floats.
  const bool is_lossless = (properties & AV_CODEC_PROP_LOSSLESS) != 0 &&
                           ((properties & AV_CODEC_PROP_LOSSY) == 0 || !is_float ||
                            source_.codec == AV_CODEC_ID_WAVPACK);
  source_.is_float = is_lossless && is_float;
  source_.bits = 0;
  if (is_lossless || stored == AV_SAMPLE_FMT_S16) {
    source_.bits = codec_->bits_per_raw_sample > 0 && !is_float
                       ? codec_->bits_per_raw_sample
                       : 8 * av_get_bytes_per_sample(stored);
  }
}

}  // namespace loudness::tool
