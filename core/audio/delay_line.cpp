#include "core/audio/delay_line.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <stdexcept>
#include <string>

#include "core/simd/samples.h"

namespace loudness {

DelayLine::DelayLine(const AudioFormat& format, std::size_t frames) : frames_(frames) {
  const std::size_t frame_bytes = format.planes() * format.plane_stride();
  if (frames > kMaxBytes / frame_bytes) {
    const std::uint64_t mebibytes = (std::uint64_t{frames} * frame_bytes) >> 20;
    throw std::length_error("a look-ahead of " + std::to_string(frames) + " frames of " +
                            std::to_string(format.channels) + " channels needs " +
                            std::to_string(mebibytes) + " MiB, and the limit is " +
                            std::to_string(kMaxBytes >> 20) + " MiB");
  }
  ring_.resize(frames * frame_bytes);
}

// Swapping would go round a short ring many times. Moving the audio along takes one pass.
void DelayLine::shift(const AudioView& audio) noexcept {
  const std::size_t stride = audio.format().plane_stride();
  const std::size_t held = frames_ * stride;
  const std::size_t passed = audio.frames() * stride - held;
  std::array<std::byte, kShortBytes> end;
  for (std::size_t p = 0; p < audio.format().planes(); ++p) {
    std::byte* samples = audio.plane(p);
    std::byte* ring = &ring_[p * held];
    std::memcpy(end.data(), samples + passed, held);
    std::memmove(samples + held, samples, passed);
    std::rotate_copy(ring, ring + next_ * stride, ring + held, samples);
    std::memcpy(ring, end.data(), held);
  }
  next_ = 0;
}

void DelayLine::exchange(const AudioView& audio) noexcept {
  if (frames_ == 0) return;
  const std::size_t stride = audio.format().plane_stride();
  if (frames_ < audio.frames() && frames_ * stride <= kShortBytes) return shift(audio);
  for (std::size_t done = 0; done < audio.frames();) {
    const std::size_t count = std::min(audio.frames() - done, frames_ - next_);
    for (std::size_t p = 0; p < audio.format().planes(); ++p) {
      simd::swap_bytes(audio.plane(p) + done * stride, &ring_[(p * frames_ + next_) * stride],
                       count * stride);
    }
    done += count;
    next_ = next_ + count == frames_ ? 0 : next_ + count;
  }
}

}  // namespace loudness
