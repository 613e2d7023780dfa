#include "core/analysis/hop_power.h"

#include <algorithm>
#include <numeric>

#include "core/analysis/k_weighting.h"

namespace loudness {

HopPower::HopPower(int rate, std::size_t channels, std::size_t history)
    : filter_(to_stretch_filter(design_k_weighting(rate), HopClock(rate).remaining())),
      clock_(rate),
      io_(channels),
      samples_(channels, history, clock_.longest_hop()),
      states_(channels),
      weights_(channels, 1.0),
      powers_(channels) {}

void HopPower::set_weights(std::span<const double> weights) noexcept {
  std::copy_n(weights.begin(), std::min(weights.size(), weights_.size()), weights_.begin());
}

HopPower::Result HopPower::push(const AudioView& audio) noexcept {
  if (clock_.elapsed() == 0) samples_.reserve(clock_.remaining());
  Result result;
  result.invalid_samples = io_.read(audio, samples_.append(audio.frames()));
  const std::size_t frames = clock_.advance(audio.frames());
  if (frames == 0) return result;

  const Rows hop = samples_.end().earlier(frames);
  simd::filtered_powers(filter_, states_, hop, frames, powers_.data());
  result.frames = frames;
  result.power = std::inner_product(powers_.begin(), powers_.end(), weights_.begin(), 0.0);
  return result;
}

void HopPower::restart() noexcept {
  clock_.reset();
  std::fill(states_.begin(), states_.end(), simd::StretchFilter::State{});
}

}  // namespace loudness
