// What the leveler is told when an item begins.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace loudness {

// Where an item's gain comes from. The values are public, so new ones go at the end.
enum class GainSource : std::uint8_t { Ridden, Cue, Track, Album, Known, Fallback };
inline constexpr std::array kGainSourceNames{"ridden", "cue",   "track",
                                             "album",  "known", "fallback"};

struct ItemCue {
  static constexpr bool takes(double lufs) noexcept { return lufs >= -70 && lufs <= 10; }

  std::optional<double> lufs{};  // the item's integrated loudness, if it is known
  bool is_reset = false;         // it forgets the programme too, and goes back to the initial gain
  bool is_amendment = false;     // it only revises the loudness of the item that is under way
  // That of `lufs`. Without it, Fallback says that tags were looked for and not found.
  GainSource source = GainSource::Cue;
  // The leveler fills these in when it hears the cue.
  std::uint64_t number = 0;
  double gain_db = 0;  // for a known loudness, by the settings that came with the cue
};

}  // namespace loudness
