// The one place where the caller's sample formats and layouts meet the DSP's rows of floats.
#pragma once

#include <cstddef>

#include "core/audio/audio_view.h"
#include "core/audio/planes.h"

namespace loudness {

class SampleIo {
 public:
  explicit SampleIo(std::size_t channels);

  // Converts `audio` to one row a channel. Invalid samples become zero; returns how many there
  // were.
  std::size_t read(const AudioView& audio, Rows to) noexcept;

  // Multiplies `audio` in place by one gain for each frame of each channel. Invalid samples become
  // zero, and a gain of 1 leaves every other sample as it is, bit for bit.
  void apply_gain(const AudioView& audio, Rows gains) noexcept;

 private:
  std::size_t batch_frames_;
  AlignedFloats interleaved_;
};

}  // namespace loudness
