#include "tools/chain/renderer.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "tools/decode/samples.h"
#include "tools/failure.h"

namespace loudness::tool {

void Renderer::configure(const Shape& shape) {
  mixer_.configure(shape.layout);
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
  if (!is_ready) {
    throw Failure(
        "cannot resample " + output_.layout.name() + " to " + std::to_string(output_.rate) + " Hz",
        true);
  }
}

void Renderer::add(const AudioView& audio) {
  frames_due_ += static_cast<double>(audio.frames()) * output_.rate / input_rate_;
  const bool is_plain = mixer_.keeps_channels() && !resampler_;
  is_plain && !audio.is_silence() ? copy(audio) : mixer_.mix(audio, mixed_);
  resampler_ ? resample(mixed_.data(), audio.frames()) : process(mixed_);
}

// Interleaved channels are read as one long channel, which is quicker than mixing them. Nothing
// spreads an invalid sample before the processor silences it.
void Renderer::copy(const AudioView& audio) {
  mixed_.resize(audio.frames() * output_.layout.size());
  const std::size_t planes = audio.format().planes();
  for (std::size_t p = 0; p < planes; ++p) {
    void* const plane = audio.plane(p);
    for_each_sample({{audio.format().sample, input_rate_, 1}, &plane, mixed_.size() / planes}, 0,
                    [to = mixed_.data() + p, planes](std::size_t index, double value) {
                      to[index * planes] = value;
                    });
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
  process(std::span(resampled_).first(static_cast<std::size_t>(made) * output_.layout.size()));
}

void Renderer::process(std::span<double> samples) {
  const std::size_t channels = output_.layout.size();
  const std::size_t frames = samples.size() / channels;
  const std::size_t filler = std::min(frames, processor_.filler_frames());
  if (curve_ != nullptr) curve_->apply(samples, channels, output_.rate, frames_processed_);
  frames_processed_ += static_cast<std::int64_t>(frames);
  void* const plane = samples.data();
  processor_.process({{SampleFormat::F64, output_.rate, channels}, &plane, frames});
  frames_passed_ += static_cast<std::int64_t>(frames - filler);
  if (frames > filler) take_(samples.subspan(filler * channels));
}

std::int64_t Renderer::finish(Seam seam) {
  if (resampler_) resample(nullptr, 0);
  mixed_.assign(processor_.delay_frames() * output_.layout.size(), 0);
  processor_.begin_drain(seam);
  process(mixed_);
  processor_.end_drain();
  return frames_passed_;
}

}  // namespace loudness::tool
