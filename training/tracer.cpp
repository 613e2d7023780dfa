// What core hears in mono audio, as C functions for Python's ctypes.
#include <array>
#include <span>

#include "core/analysis/hop_power.h"
#include "core/analysis/hop_window.h"
#include "core/speech/detector.h"

namespace {

using namespace loudness;

struct TracedBlock {
  std::array<float, kHopsPerBlock> powers;
  speech::Sounds sounds;
};

}  // namespace

// The audio has `blocks` times 100 ms.
extern "C" void trace(float* audio, int rate, int blocks, TracedBlock* to) {
  const std::array<void*, 1> planes{audio};
  AudioView rest({.rate = rate, .channels = 1}, planes.data(),
                 static_cast<std::size_t>(blocks) * static_cast<std::size_t>(rate) / 10);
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

// The audio is at the detector's own rate, and begins one step before its first block.
extern "C" void features(const float* audio, int blocks, float* to) {
  using speech::Features;
  Features features;
  for (int block = 0; block < blocks; ++block) {
    features.compute(audio, {to, Features::kCount});
    audio += speech::kFramesPerBlock * speech::kFrameStep;
    to += speech::kFramesPerBlock * Features::kCount;
  }
}
