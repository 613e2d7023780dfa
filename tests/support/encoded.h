// Audio in one of the sample formats and layouts, converted by plain scalar code.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/audio/audio_view.h"
#include "tests/support/audio.h"

namespace loudness::test {

inline constexpr std::array kSampleFormats{SampleFormat::S16,     SampleFormat::S24,
                                           SampleFormat::S24In32, SampleFormat::S32,
                                           SampleFormat::F32,     SampleFormat::F64};

// Integers are rounded and saturate.
void write_sample(SampleFormat format, double value, std::byte* to);
double read_sample(SampleFormat format, const std::byte* from);

class Encoded {
 public:
  explicit Encoded(const Audio& audio, SampleFormat sample = SampleFormat::F32,
                   bool planar = false);
  Encoded(const Encoded&) = delete;
  Encoded& operator=(const Encoded&) = delete;

  [[nodiscard]] const AudioFormat& format() const { return format_; }
  [[nodiscard]] AudioView view() const { return {format_, planes_.data(), frames_}; }
  // Planes follow one another without a gap.
  [[nodiscard]] std::span<const std::byte> bytes() const { return bytes_; }

 private:
  AudioFormat format_;
  std::size_t frames_;
  std::vector<std::byte> bytes_;
  std::vector<void*> planes_;
};

Audio decoded(const AudioView& view);

// What is left of `audio` after it has been stored in the format.
inline Audio rounded(const Audio& audio, SampleFormat sample = SampleFormat::F32) {
  return decoded(Encoded(audio, sample).view());
}

}  // namespace loudness::test
