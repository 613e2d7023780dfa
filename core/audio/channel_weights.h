// The power weight of each channel (BS.1770-5, tables 3 to 5).
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace loudness {

// Loudspeaker positions, as far as the weights tell them apart.
enum class Speaker : std::uint8_t {
  FrontPair,  // left and right
  FrontCentre,
  RearPair,
  Side,  // at ear level, 90 to 110 degrees from the front
  Wide,  // at ear level, 60 degrees from the front
  Lfe,
  Other,  // other centres, heights, and channels without a position
};

struct Loudspeakers {
  std::vector<Speaker> each;  // channel
  bool is_22_2 = false;
};

struct WeightSettings {
  bool dual_mono = false;  // makes a single channel count twice
  // If there is one for each channel, these take the place of the standard's.
  std::vector<double> channel_weights{};
  bool operator==(const WeightSettings&) const = default;
};

std::vector<double> channel_weights(const Loudspeakers& loudspeakers,
                                    const WeightSettings& settings);

struct ChannelPair {
  std::size_t left;
  std::size_t right;
  bool operator==(const ChannelPair&) const = default;
};

// Front left and right, or else the first two channels. A single channel is paired with itself.
ChannelPair front_pair(std::span<const Speaker> speakers) noexcept;

// How much of each channel the speech detector hears: the front ones, and of those mostly the
// centre, where dialogue is. Without positions, the first three are taken for the front.
std::vector<float> speech_gains(std::span<const Speaker> speakers);

}  // namespace loudness
