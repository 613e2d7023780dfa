#include "core/audio/sample_io.h"

#include <algorithm>
#include <array>

#include "core/simd/interleave.h"
#include "core/simd/samples.h"

namespace loudness {
namespace {

constexpr std::size_t kBatchSamples = 2048;  // small enough to stay in the first-level cache

template <std::size_t kBytes>
void reverse_each(std::byte* samples, std::size_t count) noexcept {
  for (std::size_t i = 0; i < count; ++i) {
    std::reverse(samples + i * kBytes, samples + (i + 1) * kBytes);
  }
}

// The kernels take only little-endian samples. This goes to those and back.
void turn_if_big_endian(const AudioFormat& format, std::byte* samples, std::size_t count) noexcept {
  if (!format.is_big_endian) return;
  switch (bytes_per_sample(format.sample)) {
    case 2: return reverse_each<2>(samples, count);
    case 3: return reverse_each<3>(samples, count);
    default: return reverse_each<4>(samples, count);
  }
}

void scale(const AudioFormat& format, std::byte* samples, std::size_t count,
           const float* gains) noexcept {
  turn_if_big_endian(format, samples, count);
  simd::scale(format.sample, samples, count, gains);
  turn_if_big_endian(format, samples, count);
}

std::size_t decode(const AudioFormat& format, const std::byte* from, std::size_t count,
                   float* to) noexcept {
  if (!format.is_big_endian) return simd::decode(format.sample, from, count, to);
  const std::size_t width = bytes_per_sample(format.sample);
  std::array<std::byte, kBatchSamples * sizeof(std::int32_t)> turned;
  for (std::size_t done = 0; done < count; done += kBatchSamples) {
    const std::size_t batch = std::min(kBatchSamples, count - done);
    std::copy_n(from + done * width, batch * width, turned.data());
    turn_if_big_endian(format, turned.data(), batch);
    simd::decode(format.sample, turned.data(), batch, to + done);
  }
  return 0;
}

}  // namespace

SampleIo::SampleIo(std::size_t channels)
    : batch_frames_(round_up(kBatchSamples / channels, simd::kMaxLanes)),
      interleaved_(batch_frames_ * channels) {}

std::size_t SampleIo::read(const AudioView& audio, Rows to) noexcept {
  const AudioFormat& format = audio.format();
  const std::size_t frames = audio.frames();
  std::size_t invalid = 0;
  if (audio.is_silence()) {
    for (std::size_t c = 0; c < format.channels; ++c) std::fill_n(to[c], frames, 0.0F);
  } else if (format.planes() == format.channels) {
    for (std::size_t c = 0; c < format.channels; ++c) {
      invalid += decode(format, audio.plane(c), frames, to[c]);
    }
  } else {
    std::size_t done = format.channels == 2 && !format.is_big_endian
                           ? simd::decode_stereo(format.sample, audio.plane(0), frames, to, invalid)
                           : 0;
    for (; done < frames; done += batch_frames_) {
      const std::size_t count = std::min(batch_frames_, frames - done);
      invalid +=
          decode(format, audio.from(done).plane(0), count * format.channels, interleaved_.data());
      simd::deinterleave(interleaved_.data(), format.channels, count, to.later(done));
    }
  }
  return invalid;
}

void SampleIo::apply_gain(const AudioView& audio, Rows gains) noexcept {
  const AudioFormat& format = audio.format();
  const std::size_t frames = audio.frames();
  if (format.planes() == format.channels) {
    for (std::size_t c = 0; c < format.channels; ++c) {
      scale(format, audio.plane(c), frames, gains[c]);
    }
    return;
  }
  const bool is_linked_pair = format.channels == 2 && gains.stride == 0 && !format.is_big_endian;
  std::size_t done =
      is_linked_pair ? simd::scale_stereo(format.sample, audio.plane(0), frames, gains[0]) : 0;
  for (; done < frames; done += batch_frames_) {
    const std::size_t count = std::min(batch_frames_, frames - done);
    simd::interleave(gains.later(done), format.channels, count, interleaved_.data());
    scale(format, audio.from(done).plane(0), count * format.channels, interleaved_.data());
  }
}

}  // namespace loudness
