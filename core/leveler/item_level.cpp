#include "core/leveler/item_level.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "core/units.h"

namespace loudness {

// The latest `blocks` are a louder item if their mean is this far above the level, and compares
// like this with the loudest block of the seconds before them.
struct ItemLevel::Rise {
  std::size_t blocks;
  double over_level_lu;
  double over_loudest_lu;
};

namespace {

using Blocks = std::span<const float>;

constexpr double kBlockSeconds = 0.1;
// Blocks overlap, so this many before a change already have a part of it in them.
constexpr std::size_t kOverlap = 2;
constexpr double kMemoryBlocks = 226;

// A jump is plain from one block. A step is small, and only shows over seconds.
constexpr double kJumpOverLevelLu = 4.2;
constexpr double kJumpOverLoudestLu = -5.5;
constexpr std::size_t kStepBlocks = 19;
constexpr double kStepOverLevelLu = 0.49;
constexpr double kStepOverLoudestLu = -3.6;
constexpr std::size_t kStepKeptBlocks = 51;
constexpr double kStepAgeSeconds = 4.3;
constexpr std::size_t kRiseContextBlocks = 39;

// What either needs over the level on top of that, once an item has run for this long.
constexpr double kMatureSeconds = 17;
constexpr double kMatureOverLevelLu = 4.4;

// A quieter item lasts longer than a break and never comes near the level. It either starts with a
// drop, or lies further down than music fades.
constexpr double kBreakBlocks = 55;
constexpr double kFallLoudestLu = -4.3;
constexpr double kFallMeanLu = -4.8;
constexpr double kFallDropLu = -6;
constexpr std::size_t kDropBlocks = 10;
constexpr double kFallFarLu = -12;

double ratio(double lu) noexcept { return std::pow(10.0, lu / 10); }

double mean(Blocks blocks) noexcept {
  return std::reduce(blocks.begin(), blocks.end(), 0.0) / static_cast<double>(blocks.size());
}

double loudest(Blocks blocks) noexcept { return *std::max_element(blocks.begin(), blocks.end()); }

// With the relative gate of BS.1770.
double gated_mean(Blocks blocks) noexcept {
  const auto gate = static_cast<float>(mean(blocks) / 10);
  const auto passes = [=](float power) { return power >= gate; };
  const double sum = std::transform_reduce(blocks.begin(), blocks.end(), 0.0, std::plus(),
                                           [&](float power) { return passes(power) ? power : 0; });
  return sum / static_cast<double>(std::count_if(blocks.begin(), blocks.end(), passes));
}

double relative_deviation(Blocks blocks) noexcept {
  const double average = mean(blocks);
  const double squares =
      std::transform_reduce(blocks.begin(), blocks.end(), 0.0, std::plus(),
                            [=](float power) { return (power - average) * (power - average); });
  return std::sqrt(squares / static_cast<double>(blocks.size())) / average;
}

}  // namespace

std::optional<ItemLevel::Change> ItemLevel::add(double power, double patience) noexcept {
  if (end_ == powers_.size()) {
    std::ranges::copy(latest(kCapacity), powers_.begin());
    end_ = blocks();
    start_ = 0;
  }
  powers_[end_++] = static_cast<float>(power);
  age_seconds_ += kBlockSeconds;

  // Even the fastest speed sits out a break of five seconds.
  const auto longest_break = static_cast<std::size_t>(kBreakBlocks * std::max(1.0, patience));
  std::size_t kept = std::min(kCapacity, static_cast<std::size_t>(kMemoryBlocks * patience));
  std::optional<Change> change;
  if (has_risen({1, kJumpOverLevelLu, kJumpOverLoudestLu})) {
    kept = 1;
    change = {true, 0};
  } else if (has_risen({kStepBlocks, kStepOverLevelLu, kStepOverLoudestLu})) {
    kept = kStepKeptBlocks;
    change = {true, std::min(age_seconds_, kStepAgeSeconds)};
  } else if (has_fallen(longest_break)) {
    kept = longest_break;
    change = {false, 0};
  }
  if (change) age_seconds_ = change->age_seconds;
  start_ = end_ - std::min(kept, blocks());
  level_ = gated_mean(latest(kept));
  spread_ = relative_deviation(latest(kept));
  return change;
}

Blocks ItemLevel::latest(std::size_t count, std::size_t skipped) const noexcept {
  const Blocks item(powers_.data() + start_, blocks() - std::min(skipped, blocks()));
  return item.last(std::min(count, item.size()));
}

bool ItemLevel::has_risen(const Rise& rise) const noexcept {
  const Blocks before = latest(kRiseContextBlocks, rise.blocks + kOverlap);
  if (before.empty()) return false;
  const double maturity = std::min(1.0, age_seconds_ / kMatureSeconds);
  const double now = mean(latest(rise.blocks));
  return now > loudest(before) * ratio(rise.over_loudest_lu) &&
         now > gated_mean(latest(kCapacity, rise.blocks)) *
                   ratio(rise.over_level_lu + maturity * kMatureOverLevelLu);
}

bool ItemLevel::has_fallen(std::size_t blocks) const noexcept {
  const Blocks before = latest(kCapacity, blocks);
  if (before.size() < kDropBlocks) return false;
  const double level = gated_mean(before);
  const double now = gated_mean(latest(blocks));
  const bool dropped = now < mean(before.last(kDropBlocks)) * ratio(kFallDropLu);
  return loudest(latest(blocks)) < level * ratio(kFallLoudestLu) &&
         now < level * ratio(dropped ? kFallMeanLu : kFallFarLu);
}

double ItemLevel::lufs() const noexcept { return power_to_lufs(level_); }

}  // namespace loudness
