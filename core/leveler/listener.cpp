#include "core/leveler/listener.h"

#include <algorithm>

#include "core/units.h"

namespace loudness {

void Listener::set_waiting_hops(std::size_t hops) {
  cues_.assign(hops + 2, Heard{});
  drop_waiting();
}

void Listener::hear(double hop_power, double gate_lufs, double patience) noexcept {
  momentary_.push(hop_power);
  shortterm_.push(hop_power);
  const bool gated = momentary_.power() < lufs_to_power(gate_lufs);
  cues_[heard_++ % cues_.size()] = {hop_power, gated, cue_number_, item_};
  if (gated) return;
  // The very first blocks are partly silence, and would ask for too much gain.
  if (++open_hops_ >= kMomentaryHops && momentary_.at_block()) learn(momentary_.power(), patience);
}

void Listener::learn(double block_power, double patience) noexcept {
  const ItemLevel::Change change = level_.add(block_power, patience);
  Heard::Item item = item_.value_or(Heard::Item{});
  if (change != ItemLevel::Change::None) {
    ++item.number;
    // A cut has to be over when a louder item begins, and a boost must not reach back into one.
    const std::size_t lead = change == ItemLevel::Change::Louder ? kMomentaryHops : 0;
    item_start_ = heard_ - std::min<std::uint64_t>(heard_, level_.blocks() * kHopsPerBlock + lead);
  }
  item.lufs = level_.lufs();
  item.spread = level_.spread();
  item.phrasing = level_.phrasing();
  item_ = item;
  for (std::uint64_t hop = std::max(item_start_, played_); hop < heard_; ++hop) {
    cues_[hop % cues_.size()].item = item;
  }
}

double Listener::shortterm_lufs() const noexcept { return power_to_lufs(shortterm_.power()); }

void Listener::begin_item(const ItemCue& cue) noexcept {
  cue_number_ = cue.number;
  momentary_.reset();
  if (cue.is_reset) shortterm_.reset();
  level_.reset();
  item_.reset();
  open_hops_ = 0;
  item_start_ = heard_;
}

}  // namespace loudness
