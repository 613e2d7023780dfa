#include "core/audio/channel_weights.h"

#include <algorithm>

namespace loudness {

std::vector<double> channel_weights(const Loudspeakers& loudspeakers,
                                    const WeightSettings& settings) {
  const std::vector<Speaker>& speakers = loudspeakers.each;
  if (settings.channel_weights.size() == speakers.size()) return settings.channel_weights;
  // At ear level between 60 and 120 degrees. The standard says 1.41, not the root of two.
  constexpr double kLateral = 1.41;
  // The rear pair stands at 110 degrees in 5.1, and moves to 135 when there is a side pair.
  const bool has_sides =
      std::find(speakers.begin(), speakers.end(), Speaker::Side) != speakers.end();

  const auto weight = [&](Speaker speaker) {
    switch (speaker) {
      case Speaker::FrontPair: return loudspeakers.is_22_2 ? kLateral : 1.0;  // at 60 degrees
      case Speaker::RearPair: return has_sides ? 1.0 : kLateral;
      case Speaker::Side:
      case Speaker::Wide: return kLateral;
      case Speaker::Lfe: return 0.0;
      default: return 1.0;
    }
  };
  std::vector<double> weights(speakers.size());
  std::ranges::transform(speakers, weights.begin(), weight);
  if (settings.dual_mono && speakers.size() == 1) weights[0] *= 2;
  return weights;
}

ChannelPair front_pair(std::span<const Speaker> speakers) noexcept {
  if (std::ranges::count(speakers, Speaker::FrontPair) < 2) {
    return {0, speakers.size() > 1 ? 1U : 0U};
  }
  const auto left = std::ranges::find(speakers, Speaker::FrontPair);
  const auto right = std::find(left + 1, speakers.end(), Speaker::FrontPair);
  return {static_cast<std::size_t>(left - speakers.begin()),
          static_cast<std::size_t>(right - speakers.begin())};
}

std::vector<float> speech_gains(std::span<const Speaker> speakers) {
  constexpr float kBesideCentre = 0.5F;
  const auto has = [&](Speaker which) { return std::ranges::count(speakers, which) > 0; };
  const bool has_centre = has(Speaker::FrontCentre);
  const bool has_front = has_centre || has(Speaker::FrontPair);
  std::vector<float> gains(speakers.size());
  for (std::size_t c = 0; c < speakers.size(); ++c) {
    if (speakers[c] == Speaker::FrontPair) gains[c] = has_centre ? kBesideCentre : 1;
    if (speakers[c] == Speaker::FrontCentre || (!has_front && c < 3)) gains[c] = 1;
  }
  return gains;
}

}  // namespace loudness
