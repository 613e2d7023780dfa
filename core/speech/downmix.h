// The one channel at 12.8 kHz that the speech detector listens to.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/audio/planes.h"
#include "core/simd/spectra.h"

namespace loudness::speech {

class Downmix {
 public:
  static constexpr std::size_t kRate = 12800;
  static constexpr std::size_t kHopSamples = kRate / 100;

  // `gains` has one entry for each channel.
  Downmix(int rate, std::span<const float> gains);

  [[nodiscard]] std::span<const float> gains() const noexcept { return gains_; }

  // Turns one hop of a HopClock into kHopSamples samples.
  void convert(Rows hop, std::size_t frames, float* to) noexcept;

  void reset() noexcept;

 private:
  void move_to(std::size_t position) noexcept;

  std::size_t rate_;
  std::size_t length_;
  std::size_t phases_;
  AlignedFloats taps_;
  std::vector<float> gains_;
  Planes mix_;
  std::size_t position_ =
      0;  // of the next hop's first output, in parts of which a sample has kRate
  std::array<simd::Polyphase::Place, kHopSamples> places_{};  // of that hop's outputs
};

}  // namespace loudness::speech
