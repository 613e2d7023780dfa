// What the rider is shown of each block of 100 ms. training/hearing.py computes the same.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>

#include "core/leveler/listener.h"
#include "core/units.h"

namespace loudness {

// Of a power that is relative to the target's. Silence is -90.
inline double relative_lu(double power) noexcept { return power_ratio_to_db(power + 1e-9); }

// All levels are in LU from the target.
struct BlockLevels {
  double power;
  double level;
  double momentary;  // of the last 400 ms
  double end;        // of the last 30 ms
  double dip;        // of its faintest hop, under its level
  std::array<double, kComingBlocks.size()> coming;
  std::size_t blocks_ahead;
  speech::Sounds sounds;
  bool is_open;  // above the gate
  bool is_cue;
};

class BlockMeter {
 public:
  void add(double hop_power) noexcept {
    hops_[count_++ % hops_.size()] = std::min(hop_power, kLoudestPower);
  }
  // The hops so far say nothing of what follows, as they are another item's.
  void forget_hops() noexcept { count_ = 0; }

  // There has been at least one hop since the last call.
  BlockLevels finish(const Outlook& outlook, double target_power) noexcept {
    const auto hops = std::span(hops_).first(std::min(std::exchange(count_, 0), hops_.size()));
    const auto mean = [&](std::span<const double> powers) {
      return std::reduce(powers.begin(), powers.end()) / static_cast<double>(powers.size());
    };
    const auto level_of = [&](double power) { return relative_lu(power / target_power); };
    std::shift_right(blocks_.begin(), blocks_.end(), 1);
    blocks_[0] = mean(hops);

    BlockLevels block{};
    block.power = blocks_[0] / target_power;
    block.level = level_of(blocks_[0]);
    block.momentary = level_of(mean(blocks_));
    block.end = level_of(mean(hops.last(std::min<std::size_t>(hops.size(), 3))));
    block.dip = std::max(level_of(std::ranges::min(hops)) - block.level, -30.0);
    block.blocks_ahead = outlook.blocks_ahead;
    for (std::size_t i = 0; i < block.coming.size(); ++i) {
      block.coming[i] = outlook.blocks_ahead > 0 ? level_of(outlook.powers[i]) : block.level;
    }
    return block;
  }

 private:
  std::array<double, kHopsPerBlock> hops_{};
  std::size_t count_ = 0;
  std::array<double, kMomentaryHops / kHopsPerBlock> blocks_{};  // the latest first
};

}  // namespace loudness
