// The input side of the leveler: what is known about each hop by the time that it is played.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/analysis/hop_window.h"
#include "core/leveler/item_cue.h"
#include "core/leveler/item_level.h"

namespace loudness {

struct Heard {
  struct Item {
    double lufs;
    double spread;  // this and the next are ItemLevel's
    double phrasing;
    std::uint64_t number;
  };

  double power = 0;  // of the hop itself
  bool gated = true;
  std::uint64_t cue_number = 0;
  std::optional<Item> item;
};

// A hop waits here for as long as the look-ahead, and its cue is revised whenever more of its item
// has been heard. So a look-ahead meets a jump when it is played, and not seconds before.
class Listener {
 public:
  // Allocates, and drops the cues that are waiting.
  void set_waiting_hops(std::size_t hops);

  void hear(double hop_power, double gate_lufs, double patience) noexcept;
  // The cue of the next hop that is played, which has been heard.
  const Heard& play() noexcept { return cues_[played_++ % cues_.size()]; }
  void drop_waiting() noexcept { played_ = heard_; }

  [[nodiscard]] double shortterm_lufs() const noexcept;

  void begin_item(const ItemCue& cue) noexcept;

 private:
  void learn(double block_power, double patience) noexcept;

  HopWindow momentary_{kMomentaryHops};
  HopWindow shortterm_{kShortTermHops};
  ItemLevel level_;
  std::optional<Heard::Item> item_;
  std::uint64_t cue_number_ = 0;
  std::size_t open_hops_ = 0;  // above the gate, since a reset

  std::vector<Heard> cues_{1};
  std::uint64_t heard_ = 0;
  std::uint64_t played_ = 0;
  std::uint64_t item_start_ = 0;
};

}  // namespace loudness
