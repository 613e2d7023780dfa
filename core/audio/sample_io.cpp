#include "core/audio/sample_io.h"

#include <algorithm>

#include "core/simd/interleave.h"
#include "core/simd/samples.h"

namespace loudness {
namespace {

constexpr std::size_t kBatchSamples = 2048;  // small enough to stay in the first-level cache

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
      invalid += simd::decode(format.sample, audio.plane(c), frames, to[c]);
    }
  } else {
    std::size_t done = format.channels == 2
                           ? simd::decode_stereo(format.sample, audio.plane(0), frames, to, invalid)
                           : 0;
    for (; done < frames; done += batch_frames_) {
      const std::size_t count = std::min(batch_frames_, frames - done);
      invalid += simd::decode(format.sample, audio.from(done).plane(0), count * format.channels,
                              interleaved_.data());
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
      simd::scale(format.sample, audio.plane(c), frames, gains[c]);
    }
    return;
  }
  for (std::size_t done = 0; done < frames; done += batch_frames_) {
    const std::size_t count = std::min(batch_frames_, frames - done);
    simd::interleave(gains.later(done), format.channels, count, interleaved_.data());
    simd::scale(format.sample, audio.from(done).plane(0), count * format.channels,
                interleaved_.data());
  }
}

}  // namespace loudness
