// libebur128, as a second opinion.
#pragma once

#include <ebur128.h>

#include <algorithm>
#include <memory>

#include "tests/support/audio.h"
#include "tests/support/reference.h"

namespace loudness::test {

struct Ebur128Destroyer {
  void operator()(ebur128_state* state) const { ebur128_destroy(&state); }
};
using Ebur128 = std::unique_ptr<ebur128_state, Ebur128Destroyer>;

inline Ebur128 new_ebur128(Shape shape, int mode) {
  return Ebur128(ebur128_init(static_cast<unsigned>(shape.channels),
                              static_cast<unsigned long>(shape.rate), mode));
}

// Six channels are taken as 5.1.
inline double libebur128_loudness(const Audio& audio) {
  const Ebur128 state = new_ebur128({audio.rate, audio.channels}, EBUR128_MODE_I);
  ebur128_add_frames_double(state.get(), audio.samples.data(), audio.frames());
  double lufs = 0;
  ebur128_loudness_global(state.get(), &lufs);
  return lufs;
}

inline double libebur128_true_peak(const Audio& audio) {
  const Ebur128 state = new_ebur128({audio.rate, audio.channels}, EBUR128_MODE_TRUE_PEAK);
  Audio padded = audio;
  padded.samples.resize(audio.samples.size() + 64 * audio.channels);
  ebur128_add_frames_double(state.get(), padded.samples.data(), padded.frames());
  double highest = 0;
  for (unsigned c = 0; c < audio.channels; ++c) {
    double peak = 0;
    ebur128_true_peak(state.get(), c, &peak);
    highest = std::max(highest, peak);
  }
  return to_db(highest);
}

inline Audio at_loudness(const Audio& audio, double lufs) {
  return audio.amplified(lufs - libebur128_loudness(audio));
}

}  // namespace loudness::test
