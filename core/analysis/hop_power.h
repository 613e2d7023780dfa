// From audio to one K-weighted, channel-weighted power for each hop.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/analysis/hop_clock.h"
#include "core/audio/audio_view.h"
#include "core/audio/planes.h"
#include "core/audio/sample_io.h"
#include "core/simd/stretch_filter.h"

namespace loudness {

// A hop is filtered in one go when it is complete, which makes its power independent of how the
// audio arrived, bit for bit.
class HopPower {
 public:
  struct Result {
    std::size_t invalid_samples = 0;
    std::optional<double> power;  // if the hop is complete
    std::size_t frames = 0;       // of that hop, which ends at samples_end()
  };

  // `history` is how many frames before the current hop stay readable through samples().
  HopPower(int rate, std::size_t channels, std::size_t history = 0);

  void set_weights(std::span<const double> weights) noexcept;

  [[nodiscard]] std::size_t frames_wanted() const noexcept { return clock_.remaining(); }

  // Takes at most frames_wanted() frames.
  Result push(const AudioView& audio) noexcept;

  // The converted samples. The last frame pushed is just before this.
  Rows samples_end() noexcept { return samples_.end(); }

  [[nodiscard]] std::span<const double> weights() const noexcept { return weights_; }
  // Each channel's power in the last complete hop, before its weight.
  [[nodiscard]] std::span<const double> channel_powers() const noexcept { return powers_; }

  // Starts a new hop with the filter at rest.
  void restart() noexcept;
  void forget_samples() noexcept { samples_.fill(0); }

 private:
  simd::StretchFilter filter_;
  HopClock clock_;
  SampleIo io_;
  Planes samples_;
  std::vector<simd::StretchFilter::State> states_;
  std::vector<double> weights_;
  std::vector<double> powers_;
};

}  // namespace loudness
