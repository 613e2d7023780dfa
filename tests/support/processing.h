// Runs audio through core's processors.
#pragma once

#include <algorithm>
#include <vector>

#include "core/audio/delaying_processor.h"
#include "tests/support/encoded.h"

namespace loudness::test {

// Buffer sizes, used in turn.
using Sizes = std::vector<std::size_t>;

template <typename Take>
void in_pieces(std::size_t frames, const Sizes& sizes, Take take) {
  for (std::size_t done = 0, turn = 0; done < frames; ++turn) {
    const std::size_t count = std::min(sizes[turn % sizes.size()], frames - done);
    take(done, count);
    done += count;
  }
}

template <typename Processor>
void feed(Processor& processor, const AudioView& audio, const Sizes& sizes = {4096}) {
  in_pieces(audio.frames(), sizes, [&](std::size_t first, std::size_t count) {
    processor.process(audio.slice(first, count));
  });
}

// One whole run: the output is aligned with the input, and as long.
inline Audio run_through(DelayingProcessor& processor, const Audio& audio,
                         const AudioFormat& format, const Sizes& sizes = {4096},
                         Seam seam = Seam::Silence) {
  Audio padded = audio;
  padded.samples.resize(audio.samples.size() + processor.delay_frames() * audio.channels);
  const Encoded encoded(padded, format.sample, format.planar);
  feed(processor, encoded.view().slice(0, audio.frames()), sizes);
  processor.begin_drain(seam);
  feed(processor, encoded.view().from(audio.frames()), sizes);
  processor.end_drain();
  return decoded(encoded.view().from(processor.delay_frames()));
}

inline AudioFormat format_of(const Audio& audio, SampleFormat sample = SampleFormat::F32,
                             bool planar = false) {
  return {sample, audio.rate, audio.channels, planar};
}

}  // namespace loudness::test
