#include "tools/output/encoder.h"

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "tools/failure.h"

namespace loudness::tool {
namespace {

constexpr int kPcmFrames = 8192;
constexpr int kVorbisQuality = 7;
constexpr int kMostDitheredBits = 16;

void check(int code) {
  if (code < 0)
    throw Failure(
        "cannot write it: " + (code == AVERROR(ENOSPC) ? "the disk is full" : error_text(code)),
        true);
}

}  // namespace

Encoder::Encoder(const std::string& path, const Encoding& encoding,
                 std::span<const Metadata::Chapter> chapters)
    : encoding_(encoding) {
  AVFormatContext* made = nullptr;
  check(avformat_alloc_output_context2(&made, nullptr, encoding.muxer, ("file:" + path).c_str()));
  file_.reset(made);
  open_codec();
  open_file(path, chapters);
}

void Encoder::open_codec() {
  const AVCodec* codec = avcodec_find_encoder_by_name(encoding_.encoder.c_str());
  if (codec == nullptr)
    throw Failure("this build of FFmpeg has no " + encoding_.encoder + " encoder", true);
  codec_ = allocated(avcodec_alloc_context3(codec));
  const Layout& layout = encoding_.shape.layout;
  if (layout.is_assumed || av_channel_layout_from_mask(&codec_->ch_layout, layout.mask()) < 0) {
    codec_->ch_layout.nb_channels = static_cast<int>(layout.size());
  }
  codec_->sample_rate = encoding_.shape.rate;
  codec_->time_base = {1, encoding_.shape.rate};
  codec_->sample_fmt = encoding_.samples;
  codec_->bits_per_raw_sample = encoding_.bits;
  codec_->bit_rate = encoding_.bit_rate;
  if ((file_->oformat->flags & AVFMT_GLOBALHEADER) != 0)
    codec_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  if (encoding_.container == Container::Vorbis && encoding_.bit_rate == 0) {
    codec_->flags |= AV_CODEC_FLAG_QSCALE;
    codec_->global_quality = kVorbisQuality * FF_QP2LAMBDA;
  }
  AvOptions options;
  // Without this, libopus puts the channels of 5.0 and 6.1 in the wrong order.
  if (encoding_.container == Container::Opus && layout.size() > 2)
    options.set("mapping_family", "1");
  if (avcodec_open2(codec_.get(), codec, options.get()) >= 0) return;
  const std::string bit_rate =
      encoding_.bit_rate > 0 ? " and " + std::to_string(encoding_.bit_rate / 1000) + " kbit/s" : "";
  throw Failure("the " + encoding_.encoder + " encoder does not take " + layout.name() + " at " +
                    std::to_string(encoding_.shape.rate) + " Hz" + bit_rate,
                true);
}

void Encoder::open_file(const std::string& path, std::span<const Metadata::Chapter> chapters) {
  AVStream* stream = avformat_new_stream(file_.get(), nullptr);
  check(stream != nullptr ? avcodec_parameters_from_context(stream->codecpar, codec_.get())
                          : AVERROR(ENOMEM));
  stream->time_base = codec_->time_base;
  if (encoding_.container != Container::Mp3 && encoding_.container != Container::M4a) chapters = {};
  for (const Metadata::Chapter& each : chapters) {
    auto* chapter = static_cast<AVChapter*>(av_mallocz(sizeof(AVChapter)));
    check(chapter != nullptr ? 0 : AVERROR(ENOMEM));
    *chapter = {file_->nb_chapters, {1, 1000}, each.start_ms, each.end_ms, nullptr};
    av_dict_set(&chapter->metadata, "title", each.title.c_str(), 0);
    av_dynarray_add(static_cast<void*>(&file_->chapters),
                    reinterpret_cast<int*>(&file_->nb_chapters), chapter);
  }

  AvOptions options;
  options.set("rf64", "auto");
  options.set("movflags", "+faststart");
  // In the usual unit of 1 ms, the edit that hides the encoder's delay would not end on a frame.
  options.set("movie_timescale", std::to_string(encoding_.shape.rate));
  check(avio_open(&file_->pb, ("file:" + path).c_str(), AVIO_FLAG_WRITE));
  check(avformat_write_header(file_.get(), options.get()));
}

void Encoder::add(std::span<const double> interleaved) {
  const std::size_t whole =
      static_cast<std::size_t>(codec_->frame_size > 0 ? codec_->frame_size : kPcmFrames) *
      encoding_.shape.layout.size();
  waiting_.insert(waiting_.end(), interleaved.begin(), interleaved.end());
  std::size_t done = 0;
  for (; waiting_.size() - done >= whole; done += whole)
    encode(std::span(waiting_).subspan(done, whole));
  waiting_.erase(waiting_.begin(), waiting_.begin() + static_cast<std::ptrdiff_t>(done));
}

void Encoder::encode(std::span<const double> interleaved) {
  const Av<AVFrame> frame = allocated(av_frame_alloc());
  frame->format = encoding_.samples;
  frame->sample_rate = encoding_.shape.rate;
  frame->nb_samples = static_cast<int>(interleaved.size() / encoding_.shape.layout.size());
  frame->pts = frames_;
  check(av_channel_layout_copy(&frame->ch_layout, &codec_->ch_layout));
  check(av_frame_get_buffer(frame.get(), 0));
  switch (av_get_packed_sample_fmt(encoding_.samples)) {
    case AV_SAMPLE_FMT_U8: store<std::uint8_t>(interleaved, *frame); break;
    case AV_SAMPLE_FMT_S16: store<std::int16_t>(interleaved, *frame); break;
    case AV_SAMPLE_FMT_S32: store<std::int32_t>(interleaved, *frame); break;
    case AV_SAMPLE_FMT_FLT: store<float>(interleaved, *frame); break;
    default: store<double>(interleaved, *frame);
  }
  frames_ += frame->nb_samples;
  send(frame.get());
}

// Integers are rounded to the encoding's bits. Up to 16 of them, triangular dither comes first.
template <typename Sample>
void Encoder::store(std::span<const double> interleaved, AVFrame& frame) {
  const double steps = std::ldexp(1.0, encoding_.bits - 1);
  const double step = std::ldexp(1.0, 8 * static_cast<int>(sizeof(Sample)) - encoding_.bits);
  const double middle = std::is_unsigned_v<Sample> ? steps : 0;
  const auto random = [&] { return static_cast<double>(dither_()) / std::minstd_rand::max(); };
  const auto converted = [&](double value) {
    if constexpr (std::is_integral_v<Sample>) {
      const double noise = encoding_.bits <= kMostDitheredBits ? random() - random() : 0;
      value = std::clamp(std::nearbyint(value * steps + noise), -steps, steps - 1) * step + middle;
    }
    return static_cast<Sample>(value);
  };
  const std::size_t planes =
      av_sample_fmt_is_planar(encoding_.samples) != 0 ? encoding_.shape.layout.size() : 1;
  for (std::size_t p = 0; p < planes; ++p) {
    auto* to = reinterpret_cast<Sample*>(frame.extended_data[p]);
    for (std::size_t i = p; i < interleaved.size(); i += planes) *to++ = converted(interleaved[i]);
  }
}

void Encoder::send(const AVFrame* frame) {
  int code = avcodec_send_frame(codec_.get(), frame);
  while (code >= 0 && (code = avcodec_receive_packet(codec_.get(), packet_.get())) >= 0) {
    av_packet_rescale_ts(packet_.get(), codec_->time_base, file_->streams[0]->time_base);
    check(av_interleaved_write_frame(file_.get(), packet_.get()));
  }
  if (code != AVERROR(EAGAIN) && code != AVERROR_EOF) check(code);
}

void Encoder::finish() {
  if (!waiting_.empty()) encode(waiting_);
  send(nullptr);
  check(av_write_trailer(file_.get()));
  check(avio_closep(&file_->pb));
}

}  // namespace loudness::tool
