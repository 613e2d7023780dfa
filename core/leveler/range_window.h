// Which gains keep a block of audio within a loudness range. The leveler and the planner share it.
//
// The audio is held inside a window around the target. Its level over 3 s has to lie in the window
// itself, and its level over shorter spans in wider ones. Where they disagree, the scene has just
// changed, and the shorter span wins. So the gain stands still through bars and words, and yet is
// quick at a cut. Only a second or more of programme can call for more gain, which a pause never
// is.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace loudness {

inline constexpr double kNoiseFloorLufs = -35;  // under which a steady sound is a hum, and no tone

// Noise is never raised. Speech has pauses, and so needs more of the range than music does.
enum class SoundKind : std::uint8_t { Noise, Music, Speech };

struct RangeBlock {
  double power = 0;  // relative to the target's
  bool is_programme = false;
};

struct GainCorridor {
  double lowest_db;
  double highest_db;
};

inline constexpr double kNarrowestRangeLu = 2;
// The most blocks that are looked at, to either side.
inline constexpr std::size_t kRangeBlocks = 30;

// The top of the window, in LU over the target. The loudness of a programme lies near its top.
double window_top_lu(double range_lu) noexcept;

// For the block at `now`.
GainCorridor corridor_at(std::span<const RangeBlock> blocks, std::size_t now, SoundKind kind,
                         double range_lu) noexcept;

}  // namespace loudness
