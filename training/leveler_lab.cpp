// The leveler's listener and rider as two C functions, for fit_leveler.py. The first listens to a
// programme once, and the second can then ride it many times over without any audio.
#include <algorithm>
#include <array>
#include <span>

#include "core/analysis/hop_power.h"
#include "core/leveler/gain_rider.h"
#include "core/speech/detector.h"

namespace {

using namespace loudness;

struct TracedBlock {
  std::array<float, kHopsPerBlock> powers;
  speech::Sounds sounds;
};

}  // namespace

// The audio is mono, and has `blocks` times 100 ms.
extern "C" void trace(float* audio, int rate, int blocks, TracedBlock* to) {
  const std::array<void*, 1> planes{audio};
  AudioView rest({.rate = rate, .channels = 1}, planes.data(),
                 static_cast<std::size_t>(blocks * rate / 10));
  HopPower hops(rate, 1);
  speech::Detector detector(rate, std::array{1.0F});
  for (TracedBlock& block : std::span(to, static_cast<std::size_t>(blocks))) {
    for (float& power : block.powers) {
      const HopPower::Result hop = hops.push(rest.slice(0, hops.frames_wanted()));
      rest = rest.from(hop.frames);
      power = static_cast<float>(hop.power.value_or(0));
      block.sounds = detector.push(hops.samples_end().earlier(hop.frames), hop.frames)
                         .value_or(speech::Sounds{});
    }
  }
}

// Writes the output's power in each block. A block whose entry in `cued` is not zero begins an
// item.
extern "C" void ride(const Tuning* tuning, int content, int waiting_hops, const TracedBlock* from,
                     const char* cued, int blocks, double* to) {
  const RiderSettings settings{.content = static_cast<Content>(content)};
  Listener listener(*tuning);
  GainRider rider(*tuning);
  listener.set_waiting_hops(static_cast<std::size_t>(waiting_hops) + 1);
  listener.apply(settings);
  rider.apply(settings);
  const int hops = blocks * static_cast<int>(kHopsPerBlock);
  std::uint64_t heard_cues = 0;
  std::uint64_t played_cues = 0;
  double gain_db = 0;  // as the limiter glides after the rider
  std::fill_n(to, blocks, 0);
  for (int hop = 0, played = -waiting_hops; played < hops; ++hop, ++played) {
    if (hop < hops) {
      const TracedBlock& block = from[hop / 10];
      if (hop % 10 == 0 && cued[hop / 10] != 0) listener.begin_item({.number = ++heard_cues});
      listener.hear(block.powers.at(static_cast<std::size_t>(hop % 10)),
                    hop % 10 == 9 ? std::optional(block.sounds) : std::nullopt);
    }
    if (played < 0) continue;
    if (played % 10 == 0 && cued[played / 10] != 0) rider.begin_item({.number = ++played_cues});
    const Heard& heard = listener.play();
    const double step_db = (rider.gain_db() - gain_db) / 2;
    to[played / 10] +=
        heard.power * lufs_to_power(gain_db + step_db / 2 + kLufsOffset) / kHopsPerBlock;
    gain_db += step_db;
    rider.advance(heard, 1);
  }
}
