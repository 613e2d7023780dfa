#include "tools/input/decoder.h"

#include <algorithm>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "tools/input/demuxer.h"
#include "tools/input/feeder.h"
#include "tools/input/file_end.h"
#include "tools/interruption.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

// A demuxer that fails this often in a row will not find its way back.
constexpr int kMostFailedReads = 100;

bool is_audio(const AVStream* stream) { return stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO; }

bool is_video(const AVStream* stream) {
  return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
         (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) == 0;
}

// MP3 files that were joined have their tags in between.
bool is_tag(std::string_view bytes) {
  return bytes.starts_with("ID3") || bytes.starts_with("TAG") || bytes.starts_with("APETAGEX");
}

// FFmpeg 5.1 reads a RIFX header, but then takes the samples for little-endian.
AVCodecID big_endian(AVCodecID codec) {
  switch (codec) {
    case AV_CODEC_ID_PCM_S16LE: return AV_CODEC_ID_PCM_S16BE;
    case AV_CODEC_ID_PCM_S24LE: return AV_CODEC_ID_PCM_S24BE;
    case AV_CODEC_ID_PCM_S32LE: return AV_CODEC_ID_PCM_S32BE;
    case AV_CODEC_ID_PCM_F32LE: return AV_CODEC_ID_PCM_F32BE;
    case AV_CODEC_ID_PCM_F64LE: return AV_CODEC_ID_PCM_F64BE;
    default: return codec;
  }
}

class Decoder {
 public:
  Decoder(Bytes& bytes, const std::string& name, const ReadSettings& settings, AudioSink& sink)
      : bytes_(bytes),
        settings_(settings),
        demuxer_(bytes, name),
        feeder_(settings, sink, source_) {
    source_.container = demuxer_.format().iformat->name;
  }

  Source run(const Progress& progress) {
    Pacer pacer(progress);
    const Av<AVPacket> packet = allocated(av_packet_alloc());
    int failed_reads = 0;
    // In a transport stream, the audio may only appear after some time.
    while (choose_stream() || (demuxer_.format().ctx_flags & AVFMTCTX_NOHEADER) != 0) {
      check_for_interruption();
      const int code = demuxer_.read(*packet);
      failed_reads = code < 0 ? failed_reads + 1 : 0;
      if (code == AVERROR_EOF || failed_reads == kMostFailedReads) break;
      if (code < 0) feeder_.note_damage();
      if (code >= 0 && choose_stream() && packet->stream_index == stream_->index) take(*packet);
      if (const auto size = bytes_.size())
        pacer.report(static_cast<double>(bytes_.position()) / static_cast<double>(*size));
    }
    if (stream_ == nullptr) throw Failure("it has no audio");
    send(nullptr);
    const bool gave_up = failed_reads == kMostFailedReads && !avio_feof(demuxer_.format().pb);
    finish(gave_up);
    return std::move(source_);
  }

 private:
  [[nodiscard]] std::span<AVStream*> streams() const {
    return {demuxer_.format().streams, demuxer_.format().nb_streams};
  }

  bool choose_stream() {
    if (stream_ != nullptr) return true;
    const auto all = streams();
    const auto first = std::ranges::find_if(all, is_audio);
    if (first == all.end()) return false;
    stream_ = *first;
    for (AVStream* other : all)
      other->discard = other == stream_ ? AVDISCARD_DEFAULT : AVDISCARD_ALL;

    if (bytes_.at(0, 4) == "RIFX")
      stream_->codecpar->codec_id = big_endian(stream_->codecpar->codec_id);
    source_.codec = stream_->codecpar->codec_id;
    const AVCodec* codec = avcodec_find_decoder(source_.codec);
    const std::string name =
        source_.codec == AV_CODEC_ID_NONE ? "its codec" : avcodec_get_name(source_.codec);
    if (codec == nullptr) throw Unsupported("there is no decoder for " + name);
    codec_ = allocated(avcodec_alloc_context3(codec));
    avcodec_parameters_to_context(codec_.get(), stream_->codecpar);
    codec_->pkt_timebase = stream_->time_base;
    AvOptions options;
    options.set("drc_scale", "0");  // loudness is that of AC-3 before a player compresses it
    if (avcodec_open2(codec_.get(), codec, options.get()) < 0)
      throw Failure("it is damaged: its header does not suit " + name);
    return true;
  }

  void take(const AVPacket& packet) {
    // A short last packet is marked as corrupt too, so only a transport stream's mark is believed.
    const bool is_corrupt =
        (packet.flags & AV_PKT_FLAG_CORRUPT) != 0 && source_.container == "mpegts";
    if (has_junk_before(packet) || is_corrupt) feeder_.note_damage();
    send(&packet);
  }

  // A bare stream of frames has no timestamps that could show a loss, and its parser skips what it
  // cannot read. But that makes one frame seem far larger than any other.
  bool has_junk_before(const AVPacket& packet) {
    constexpr std::int64_t kLargestGrowth = 1500;
    const std::string_view kind = source_.container;
    if (packet.pos < 0 ||
        (kind != "mp3" && kind != "ac3" && kind != "eac3" && kind != "aac" && kind != "dts"))
      return false;
    const std::int64_t end = packet.pos + packet.size;
    const std::int64_t length = last_end_ > 0 ? end - last_end_ : packet.size;
    const bool is_junk = largest_frame_ > 0 && length > largest_frame_ + kLargestGrowth;
    if (!is_junk) largest_frame_ = std::max(largest_frame_, length);
    const auto start = static_cast<std::uint64_t>(std::exchange(last_end_, end));
    return is_junk && !is_tag(bytes_.at(start, 8));
  }

  void send(const AVPacket* packet) {
    int code = avcodec_send_packet(codec_.get(), packet);
    while (code >= 0 && (code = avcodec_receive_frame(codec_.get(), frame_.get())) >= 0) {
      if (frame_->decode_error_flags != 0) feeder_.note_damage();
      deliver(*frame_);
      ++good_frames_;
    }
    if (code == AVERROR(EAGAIN) || code == AVERROR_EOF) return;
    if (packet != nullptr && is_tag({reinterpret_cast<const char*>(packet->data),
                                     static_cast<std::size_t>(packet->size)}))
      return;
    ++bad_packets_;
    feeder_.note_damage();
  }

  void deliver(AVFrame& frame) {
    const auto stored = static_cast<AVSampleFormat>(frame.format);
    AudioFormat format{.rate = frame.sample_rate,
                       .channels = static_cast<std::size_t>(frame.ch_layout.nb_channels),
                       .planar = av_sample_fmt_is_planar(stored) != 0};
    const auto frames = static_cast<std::size_t>(frame.nb_samples);
    planes_.assign(frame.extended_data, frame.extended_data + format.planes());
    switch (av_get_packed_sample_fmt(stored)) {
      case AV_SAMPLE_FMT_S16: format.sample = SampleFormat::S16; break;
      case AV_SAMPLE_FMT_S32: format.sample = SampleFormat::S32; break;
      case AV_SAMPLE_FMT_FLT: format.sample = SampleFormat::F32; break;
      case AV_SAMPLE_FMT_DBL: format.sample = SampleFormat::F64; break;
      case AV_SAMPLE_FMT_U8: widen<std::uint8_t>(format, frames, 0x1p-7, -1); break;
      default: widen<std::int64_t>(format, frames, 0x1p-63, 0);
    }
    if (frame.ch_layout.order != AV_CHANNEL_ORDER_NATIVE ||
        frame.ch_layout.u.mask != layout_mask_) {
      layout_ = Layout::from(frame.ch_layout);
      layout_mask_ = frame.ch_layout.order == AV_CHANNEL_ORDER_NATIVE ? frame.ch_layout.u.mask : 0;
    }
    const std::int64_t time = frame.best_effort_timestamp;
    feeder_.add({format, planes_.data(), frames}, layout_,
                time != AV_NOPTS_VALUE
                    ? std::optional(static_cast<double>(time) * av_q2d(stream_->time_base))
                    : std::nullopt);
  }

  // Converts a format that core does not have to doubles.
  template <typename Sample>
  void widen(AudioFormat& format, std::size_t frames, double scale, double offset) {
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

  void finish(bool gave_up) {
    if (bad_packets_ > good_frames_)
      throw Failure("it is damaged: most of its audio cannot be decoded");
    feeder_.finish();
    bytes_.skip_to_end();
    source_.truncation = truncation(gave_up);
    source_.has_video = std::ranges::any_of(streams(), is_video);
    if (const auto count = std::ranges::count_if(streams(), is_audio); count > 1) {
      source_.warnings.push_back("only the first of its " + std::to_string(count) +
                                 " audio streams is used");
    }
    const int properties = avcodec_descriptor_get(source_.codec)->props;
    const AVSampleFormat stored = av_get_packed_sample_fmt(codec_->sample_fmt);
    const bool is_float = stored == AV_SAMPLE_FMT_FLT || stored == AV_SAMPLE_FMT_DBL;
    // WavPack and DTS may be either, and are lossless when they do not decode to floats.
    const bool is_lossless = (properties & AV_CODEC_PROP_LOSSLESS) != 0 &&
                             ((properties & AV_CODEC_PROP_LOSSY) == 0 || !is_float ||
                              source_.codec == AV_CODEC_ID_WAVPACK);
    source_.is_float = is_lossless && is_float;
    if (is_lossless || stored == AV_SAMPLE_FMT_S16) {
      source_.bits = codec_->bits_per_raw_sample > 0 && !is_float
                         ? codec_->bits_per_raw_sample
                         : 8 * av_get_bytes_per_sample(stored);
    }
    if (settings_.metadata)
      source_.metadata = demuxer_.metadata(*stream_, feeder_.first_timestamp());
  }

  [[nodiscard]] std::optional<std::string> truncation(bool gave_up) const {
    const std::string end = clock_time(source_.seconds);
    const Ending ending = ending_of(bytes_);
    if (ending == Ending::Cut) return "it is truncated: the audio breaks off at " + end;
    if (gave_up) return "it is damaged: nothing can be read after " + end;

    // A length that is estimated from the bitrate proves nothing, and nor does that of other
    // streams.
    const AVFormatContext& format = demuxer_.format();
    const bool is_own = format.nb_streams == 1 || std::ranges::none_of(streams(), is_video) ||
                        source_.container == "mxf";
    if (ending == Ending::Whole ||
        format.duration_estimation_method != AVFMT_DURATION_FROM_STREAM || !is_own ||
        stream_->duration <= 0)
      return std::nullopt;
    const double declared = static_cast<double>(stream_->duration) * av_q2d(stream_->time_base);
    const double leeway = source_.container == "flac" ? 0.001 : 0.25 + declared / 100;
    if (source_.seconds + leeway >= declared) return std::nullopt;
    return "it is truncated or damaged: the audio lasts " + end + " of " + clock_time(declared);
  }

  Bytes& bytes_;
  const ReadSettings& settings_;
  Source source_;
  Demuxer demuxer_;
  Feeder feeder_;
  AVStream* stream_ = nullptr;
  Av<AVCodecContext> codec_;
  Av<AVFrame> frame_ = allocated(av_frame_alloc());

  std::vector<void*> planes_;
  std::vector<double> widened_;
  Layout layout_;
  std::uint64_t layout_mask_ = 0;  // that layout_ was made from, if any
  std::uint64_t good_frames_ = 0;
  std::uint64_t bad_packets_ = 0;
  std::int64_t last_end_ = 0;
  std::int64_t largest_frame_ = 0;
};

}  // namespace

Source decode(Bytes& bytes, const std::string& name, const ReadSettings& settings, AudioSink& sink,
              const Progress& progress) {
  try {
    return Decoder(bytes, name, settings, sink).run(progress);
  } catch (const Failure&) {
    if (bytes.size() && ending_of(bytes) == Ending::Cut)
      throw Failure("it is truncated, and cannot be decoded");
    throw;
  }
}

}  // namespace loudness::tool
