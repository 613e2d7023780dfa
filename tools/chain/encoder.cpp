#include "tools/chain/encoder.h"

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <utility>

#include "core/simd/samples.h"
#include "tools/chain/codec_limits.h"
#include "tools/failure.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

constexpr int kPcmFrames = 8192;
constexpr int kMostDitheredBits = 16;
constexpr int kAmpleAacBitRate = 64000;  // for each channel

void check_encoding(int code) {
  if (code < 0) throw Failure("the encoder has failed: " + error_text(code), true);
}

}  // namespace

CodecSetup setup_for(AVCodecID codec, const Shape& shape) {
  if (codec == AV_CODEC_ID_MP2 || codec == AV_CODEC_ID_FLAC) {
    return {codec, shape, AV_SAMPLE_FMT_S16, 16};
  }
  return {codec, shape, codec == AV_CODEC_ID_OPUS ? AV_SAMPLE_FMT_FLT : AV_SAMPLE_FMT_FLTP};
}

bool uses_quick_aac(const CodecSetup& setup) {
  return setup.codec == AV_CODEC_ID_AAC &&
         setup.bit_rate >= kAmpleAacBitRate * std::ssize(setup.shape.layout.channels);
}

double dialnorm_for(double lufs) { return std::clamp(std::round(lufs), -31.0, -1.0); }

Encoder::Encoder(CodecSetup setup, Take take) : setup_(std::move(setup)), take_(std::move(take)) {
  const std::string name = encoder_name(setup_.codec);
  const AVCodec* codec = avcodec_find_encoder_by_name(name.c_str());
  if (codec == nullptr) throw Failure("this build of FFmpeg has no " + name + " encoder", true);
  codec_ = allocated(avcodec_alloc_context3(codec));
  const Layout& layout = setup_.shape.layout;
  if (layout.is_assumed || av_channel_layout_from_mask(&codec_->ch_layout, layout.mask()) < 0) {
    codec_->ch_layout.nb_channels = static_cast<int>(layout.size());
  }
  codec_->sample_rate = setup_.shape.rate;
  codec_->time_base = {1, setup_.shape.rate};
  codec_->sample_fmt = setup_.samples;
  codec_->bits_per_raw_sample = setup_.bits;
  codec_->bit_rate = setup_.bit_rate;
  if (setup_.has_global_header) codec_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  if (setup_.quality > 0) {
    codec_->flags |= AV_CODEC_FLAG_QSCALE;
    codec_->global_quality = setup_.quality * FF_QP2LAMBDA;
  }
  AvOptions options;
  // Without this, libopus puts the channels of 5.0 and 6.1 in the wrong order.
  if (setup_.codec == AV_CODEC_ID_OPUS && layout.size() > 2) options.set("mapping_family", "1");
  if (uses_quick_aac(setup_)) {
    // The three tools for saving bits would only cost time, and make bursts of peaks.
    options.set("aac_coder", "fast");
    for (const char* tool : {"aac_tns", "aac_pns", "aac_is"}) options.set(tool, "0");
    // The psychoacoustic model reads the bit rate once, and the rate control for each frame. That
    // spends a little over it, so the model would find its reservoir empty and drop whole bands.
    codec_->bit_rate += codec_->bit_rate / 20;
  }
  for (const auto& [option, value] : setup_.settings) {
    options.set(option.c_str(), decimal(value, "%g"));
  }
  const int code = avcodec_open2(codec_.get(), codec, options.get());
  if (uses_quick_aac(setup_)) {
    codec_->bit_rate = std::min<std::int64_t>(codec_->bit_rate, setup_.bit_rate);
  }
  if (code >= 0) return;
  const std::string bit_rate =
      setup_.bit_rate > 0 ? " and " + std::to_string(setup_.bit_rate / 1000) + " kbit/s" : "";
  throw Failure("the " + name + " encoder does not take " + layout.name() + " at " +
                    std::to_string(setup_.shape.rate) + " Hz" + bit_rate,
                true);
}

std::int64_t Encoder::frame_size() const {
  return codec_->frame_size > 0 ? codec_->frame_size : kPcmFrames;
}

void Encoder::lead_in(std::int64_t position, std::int64_t start) {
  position_ = position;
  waiting_.assign(static_cast<std::size_t>(start - position) * setup_.shape.layout.size(), 0);
}

void Encoder::add(std::span<const double> interleaved) {
  const std::size_t whole = static_cast<std::size_t>(frame_size()) * setup_.shape.layout.size();
  waiting_.insert(waiting_.end(), interleaved.begin(), interleaved.end());
  std::size_t done = 0;
  for (; waiting_.size() - done >= whole; done += whole) {
    encode(std::span(waiting_).subspan(done, whole));
  }
  waiting_.erase(waiting_.begin(), waiting_.begin() + static_cast<std::ptrdiff_t>(done));
}

void Encoder::encode(std::span<double> interleaved) {
  const Av<AVFrame> frame = allocated(av_frame_alloc());
  frame->format = setup_.samples;
  frame->sample_rate = setup_.shape.rate;
  frame->nb_samples = static_cast<int>(interleaved.size() / setup_.shape.layout.size());
  frame->pts = position_;
  check_encoding(av_channel_layout_copy(&frame->ch_layout, &codec_->ch_layout));
  check_encoding(av_frame_get_buffer(frame.get(), 0));
  if (setup_.bits > 0) round(interleaved);
  switch (av_get_packed_sample_fmt(setup_.samples)) {
    case AV_SAMPLE_FMT_U8: store<std::uint8_t>(interleaved, *frame); break;
    case AV_SAMPLE_FMT_S16: store<std::int16_t>(interleaved, *frame); break;
    case AV_SAMPLE_FMT_S32: store<std::int32_t>(interleaved, *frame); break;
    case AV_SAMPLE_FMT_FLT: store<float>(interleaved, *frame); break;
    default: store<double>(interleaved, *frame);
  }
  position_ += frame->nb_samples;
  send(frame.get());
}

// Up to 16 bits, triangular dither comes first.
void Encoder::round(std::span<double> interleaved) {
  if (setup_.bits <= kMostDitheredBits) {
    const double unit = std::ldexp(1.0, -19 - setup_.bits);
    std::uint64_t random = dither_;
    for (double& sample : interleaved) {
      // One step of Knuth's generator has 20 bits for each half of the triangle.
      random = random * 6364136223846793005U + 1442695040888963407U;
      sample += unit * static_cast<double>(static_cast<std::int64_t>(random >> 44) -
                                           static_cast<std::int64_t>(random >> 24 & 0xfffff));
    }
    dither_ = random;
  }
  rounded_.resize(interleaved.size());
  simd::round_to_bits(interleaved.data(), interleaved.size(), setup_.bits, rounded_.data());
}

template <typename Sample>
void Encoder::store(std::span<const double> interleaved, AVFrame& frame) const {
  const auto sample_at = [&](std::size_t index) {
    if constexpr (std::is_integral_v<Sample>) {
      constexpr int kMiddle = std::is_unsigned_v<Sample> ? 128 : 0;
      return static_cast<Sample>((rounded_[index] >> (32 - 8 * sizeof(Sample))) + kMiddle);
    }
    return static_cast<Sample>(interleaved[index]);
  };
  const std::size_t planes =
      av_sample_fmt_is_planar(setup_.samples) != 0 ? setup_.shape.layout.size() : 1;
  for (std::size_t p = 0; p < planes; ++p) {
    auto* to = reinterpret_cast<Sample*>(frame.extended_data[p]);
    for (std::size_t i = p; i < interleaved.size(); i += planes) *to++ = sample_at(i);
  }
}

void Encoder::send(const AVFrame* frame) {
  int code = avcodec_send_frame(codec_.get(), frame);
  while (code >= 0 && (code = avcodec_receive_packet(codec_.get(), packet_.get())) >= 0) {
    take_(*packet_);
  }
  // The AC-3 encoders only find out here that a frame does not fit.
  if (code == AVERROR(EINVAL) && setup_.bit_rate > 0) {
    throw Failure("the " + encoder_name(setup_.codec) + " encoder cannot fit " +
                      setup_.shape.layout.name() + " into " +
                      std::to_string(setup_.bit_rate / 1000) + " kbit/s",
                  true);
  }
  if (code != AVERROR(EAGAIN) && code != AVERROR_EOF) check_encoding(code);
}

void Encoder::finish() {
  if (!waiting_.empty()) encode(waiting_);
  send(nullptr);
}

}  // namespace loudness::tool
