#include "core/leveler/item_level.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/units.h"

namespace loudness {

// The latest `blocks` are a louder item if their mean is this far above both the level and the
// loudest block of the seconds before them.
struct ItemLevel::Rise {
  std::size_t blocks;
  double over_level_lu;
  double over_loudest_lu;
};

namespace {

using Blocks = std::span<const float>;

// Blocks overlap, so this many before a change already have a part of it in them.
constexpr std::size_t kOverlap = 2;

constexpr double kMemoryBlocks = 150;
constexpr std::size_t kRiseContextBlocks = 80;

// A quieter item lasts longer than a break, never comes near the level, and lies well below it.
constexpr double kBreakBlocks = 63;
constexpr double kFallLoudestLu = 1;
constexpr double kFallMeanLu = -7.8;

double ratio(double lu) noexcept { return std::pow(10.0, lu / 10); }

double mean(Blocks blocks) noexcept {
  return std::reduce(blocks.begin(), blocks.end(), 0.0) / static_cast<double>(blocks.size());
}

double loudest(Blocks blocks) noexcept { return *std::max_element(blocks.begin(), blocks.end()); }

// With the relative gate of BS.1770.
double gated_mean(Blocks blocks) noexcept {
  const auto gate = static_cast<float>(mean(blocks) / 10);
  double sum = 0;
  double count = 0;
  for (const float power : blocks) {
    sum += power >= gate ? power : 0;
    count += power >= gate ? 1 : 0;
  }
  return sum / count;
}

}  // namespace

ItemLevel::Change ItemLevel::add(double power, double patience) noexcept {
  if (end_ == powers_.size()) {
    std::ranges::copy(latest(kCapacity), powers_.begin());
    end_ = blocks();
    start_ = 0;
  }
  powers_[end_++] = static_cast<float>(power);

  constexpr Rise kJump{1, 6.5, 3.4};
  constexpr Rise kStep{33, 2.2, -1.7};
  // Even the fastest speed sits out a break of five seconds.
  const auto longest_break = static_cast<std::size_t>(kBreakBlocks * std::max(1.0, patience));
  std::size_t kept = std::min(kCapacity, static_cast<std::size_t>(kMemoryBlocks * patience));
  Change change = Change::Louder;
  if (has_risen(kJump)) {
    kept = kJump.blocks;
  } else if (has_risen(kStep)) {
    kept = kStep.blocks;
  } else if (has_fallen(longest_break)) {
    kept = longest_break;
    change = Change::Quieter;
  } else {
    change = Change::None;
  }
  start_ = end_ - std::min(kept, blocks());
  level_ = gated_mean(latest(kept));
  return change;
}

Blocks ItemLevel::latest(std::size_t count, std::size_t skipped) const noexcept {
  const Blocks item(powers_.data() + start_, blocks() - std::min(skipped, blocks()));
  return item.last(std::min(count, item.size()));
}

bool ItemLevel::has_risen(const Rise& rise) const noexcept {
  const Blocks before = latest(kRiseContextBlocks, rise.blocks + kOverlap);
  if (before.empty()) return false;
  const double now = mean(latest(rise.blocks));
  return now > loudest(before) * ratio(rise.over_loudest_lu) &&
         now > gated_mean(latest(kCapacity, rise.blocks)) * ratio(rise.over_level_lu);
}

bool ItemLevel::has_fallen(std::size_t blocks) const noexcept {
  constexpr std::size_t kLeastContext = 10;
  const Blocks before = latest(kCapacity, blocks);
  if (before.size() < kLeastContext) return false;
  const double level = gated_mean(before);
  return loudest(latest(blocks)) < level * ratio(kFallLoudestLu) &&
         gated_mean(latest(blocks)) < level * ratio(kFallMeanLu);
}

double ItemLevel::lufs() const noexcept { return power_to_lufs(level_); }

double ItemLevel::spread() const noexcept {
  const Blocks item = latest(kCapacity);
  const double average = mean(item);
  double squares = 0;
  for (const float power : item) squares += (power - average) * (power - average);
  return std::sqrt(squares / static_cast<double>(item.size())) / average;
}

}  // namespace loudness
