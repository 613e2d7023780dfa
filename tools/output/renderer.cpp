#include "tools/output/renderer.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "core/simd/samples.h"
#include "tools/failure.h"

namespace loudness::tool {
namespace {

constexpr double kLookaheadMs = 5;

template <typename Sample>
void add_channel(const AudioView& audio, const Route& route, double full_scale,
                 std::size_t channels, double* to) {
  const AudioFormat& format = audio.format();
  const std::byte* from =
      format.planar ? audio.plane(route.from) : audio.plane(0) + route.from * sizeof(Sample);
  for (std::size_t frame = 0; frame < audio.frames(); ++frame) {
    Sample sample{};
    std::memcpy(&sample, from + frame * format.plane_stride(), sizeof sample);
    const double value = static_cast<double>(sample) / full_scale;
    if (std::abs(value) <= simd::kLargestSample)
      to[frame * channels + route.to] += value * route.gain;
  }
}

}  // namespace

Renderer::Renderer(const Shape& output, const LimiterSettings& limiting, Encoder& encoder)
    : output_(output), encoder_(encoder) {
  limiter_.configure({SampleFormat::F64, output.rate, output.layout.size()},
                     {.lookahead_ms = kLookaheadMs}, limiting);
}

void Renderer::configure(const Shape& shape) {
  routes_ = routes_between(shape.layout, output_.layout);
  if (std::exchange(input_rate_, shape.rate) == shape.rate) return;
  if (resampler_) resample(nullptr, 0);
  resampler_.reset();
  if (shape.rate == output_.rate) return;

  AVChannelLayout channels{};
  channels.nb_channels = static_cast<int>(output_.layout.size());
  SwrContext* made = nullptr;
  swr_alloc_set_opts2(&made, &channels, AV_SAMPLE_FMT_DBL, output_.rate, &channels,
                      AV_SAMPLE_FMT_DBL, shape.rate, 0, nullptr);
  resampler_.reset(made);
  // The default filter is short. This one is flat to 20 kHz at 44.1 kHz, and lets no alias through.
  const bool is_ready = made != nullptr && av_opt_set_int(made, "filter_size", 160, 0) >= 0 &&
                        av_opt_set_double(made, "cutoff", 0.955, 0) >= 0 &&
                        av_opt_set_double(made, "kaiser_beta", 11, 0) >= 0 && swr_init(made) >= 0;
  if (!is_ready)
    throw Failure(
        "cannot resample " + output_.layout.name() + " to " + std::to_string(output_.rate) + " Hz",
        true);
}

void Renderer::add(const AudioView& audio) {
  mix(audio);
  resampler_ ? resample(mixed_.data(), audio.frames()) : limit(mixed_);
}

void Renderer::mix(const AudioView& audio) {
  const std::size_t channels = output_.layout.size();
  mixed_.assign(audio.frames() * channels, 0);
  if (audio.is_silence()) return;
  for (const Route& route : routes_) {
    switch (audio.format().sample) {
      case SampleFormat::S16:
        add_channel<std::int16_t>(audio, route, 0x1p15, channels, mixed_.data());
        break;
      case SampleFormat::S32:
        add_channel<std::int32_t>(audio, route, 0x1p31, channels, mixed_.data());
        break;
      case SampleFormat::F32: add_channel<float>(audio, route, 1, channels, mixed_.data()); break;
      default:
        add_channel<double>(audio, route, 1, channels, mixed_.data());  // no decoder gives 24 bits
    }
  }
}

// Without samples, it takes out what the resampler holds.
void Renderer::resample(const double* samples, std::size_t frames) {
  const int room = swr_get_out_samples(resampler_.get(), static_cast<int>(frames));
  resampled_.resize(static_cast<std::size_t>(std::max(room, 0)) * output_.layout.size());
  auto* to = reinterpret_cast<std::uint8_t*>(resampled_.data());
  const auto* from = reinterpret_cast<const std::uint8_t*>(samples);
  const int made = swr_convert(resampler_.get(), &to, room, samples != nullptr ? &from : nullptr,
                               static_cast<int>(frames));
  if (made < 0) throw Failure("cannot resample the audio: " + error_text(made), true);
  limit(std::span(resampled_).first(static_cast<std::size_t>(made) * output_.layout.size()));
}

void Renderer::limit(std::span<double> samples) {
  const std::size_t channels = output_.layout.size();
  const std::size_t frames = samples.size() / channels;
  const std::size_t filler = std::min(frames, limiter_.filler_frames());
  void* const plane = samples.data();
  limiter_.process({{SampleFormat::F64, output_.rate, channels}, &plane, frames});
  encoder_.add(samples.subspan(filler * channels));
}

void Renderer::finish() {
  if (resampler_) resample(nullptr, 0);
  mixed_.assign(limiter_.delay_frames() * output_.layout.size(), 0);
  limiter_.begin_drain(Seam::Silence);
  limit(mixed_);
  limiter_.end_drain();
}

}  // namespace loudness::tool
