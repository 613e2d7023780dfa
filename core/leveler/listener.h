// The input side of the leveler: what is known about each hop by the time that it is played.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/analysis/hop_window.h"
#include "core/leveler/item_cue.h"
#include "core/leveler/item_finder.h"
#include "core/leveler/surge_guard.h"
#include "core/speech/network.h"
#include "core/units.h"

namespace loudness {

struct Item {
  std::uint64_t id = 0;  // the same again if an earlier item turns out to go on
  double lufs = 0;       // the level that it is expected to have as a whole
  double seconds = 0;    // of it that have been heard
  double doubt_lu = 0;
  bool is_speech = false;
  bool is_falling = false;    // as in a fade-out
  bool is_turn = false;       // only another talker in the same programme
  bool may_be_break = false;  // it is music that followed louder music without a silence
};

struct Heard {
  double power = 0;  // of the hop itself
  std::uint64_t cue_number = 0;
  bool gated = true;
  bool is_speech = false;
  bool teaches = false;  // it is of the kind that its item's level is taken from
  std::optional<Item> item;
  double surge_power = 0;  // if it is part of a surge
};

// A hop waits here for as long as the look-ahead, and what is known of it is revised whenever more
// has been heard. So a look-ahead meets a jump when it is played, and not seconds before.
class Listener {
 public:
  explicit Listener(const Tuning& tuning = kTuning) : tuning_(&tuning), finder_(tuning) {}

  // Allocates, and drops the hops that are waiting.
  void set_waiting_hops(std::size_t hops);
  void apply(const RiderSettings& settings) noexcept;

  // Every tenth hop ends a block, and comes with the detector's opinion of it.
  void hear(double hop_power, const std::optional<speech::Sounds>& sounds) noexcept;
  void begin_item(const ItemCue& cue) noexcept;

  // The next hop that is played, which has been heard.
  const Heard& play() noexcept { return at(played_++); }
  // The highest power of the next few hops after that, as far as they have been heard.
  [[nodiscard]] double coming_power() const noexcept;
  // For when the hops and the blocks start anew.
  void drop_waiting() noexcept;

  [[nodiscard]] double shortterm_lufs() const noexcept { return power_to_lufs(shortterm_.power()); }

 private:
  Heard& at(std::uint64_t hop) noexcept { return waiting_[hop % waiting_.size()]; }
  // The first hop that is still waiting, of the last `hops` and of the present cue's.
  [[nodiscard]] std::uint64_t revisable(std::uint64_t hops) const noexcept;
  void guard(double hop_power) noexcept;
  void set_surge_threshold() noexcept;
  void end_block(const speech::Sounds& sounds) noexcept;
  Block classified(double power, const speech::Sounds& sounds) noexcept;
  void follow(const ItemFinder::Candidate& found) noexcept;
  [[nodiscard]] double expected_lufs(const ItemFinder::Candidate& found) const noexcept;

  const Tuning* tuning_;
  RiderSettings settings_;
  double gate_power_ = 0;
  HopWindow momentary_{kMomentaryHops};
  HopWindow shortterm_{kShortTermHops};
  double block_power_ = 0;  // summed over its hops
  std::size_t block_hops_ = 0;
  Block block_;  // the last whole one
  bool is_speech_ = false;
  std::size_t loud_noise_blocks_ = 0;
  bool has_programme_ = false;  // speech or music since the last cue

  ItemFinder finder_;
  std::optional<Item> item_;
  std::optional<double> usual_lufs_;  // the level of this stream's items over the last minutes
  double usual_seconds_ = 0;
  std::optional<double> last_lufs_;     // of the latest item, also one before the last cue
  std::optional<double> earlier_lufs_;  // of the item before that
  SurgeGuard guard_;
  double surge_threshold_ = 0;

  std::vector<Heard> waiting_{1};
  std::uint64_t heard_ = 0;
  std::uint64_t played_ = 0;
  std::uint64_t cue_number_ = 0;
  std::uint64_t cue_hop_ = 0;
};

}  // namespace loudness
