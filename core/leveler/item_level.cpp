#include "core/leveler/item_level.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "core/units.h"

namespace loudness {
namespace {

using Blocks = std::span<const float>;

constexpr double kBlockSeconds = 0.1;
// Blocks overlap, so this many before a change already have a part of it in them.
constexpr std::size_t kOverlap = 2;
constexpr double kMemoryBlocks = 180;

// A jump over the level is plain from one block. A step is smaller and has to last, and it takes
// more the longer the item has run. It may be a crescendo, so the seconds before it are kept.
constexpr double kJumpLu = 8;
constexpr std::size_t kStepBlocks = 7;
constexpr double kYoungStepLu = 3;
constexpr double kMatureStepLu = 5;
constexpr double kMatureSeconds = 24;
constexpr std::size_t kStepKeptBlocks = 35;

// A quieter item lasts longer than a break and never comes near the level. It either starts with a
// drop, or lies further down than music fades.
constexpr double kBreakBlocks = 67;
constexpr double kFallLoudestLu = -2;
constexpr double kFallMeanLu = -4;
constexpr double kFallDropLu = -4;
constexpr std::size_t kDropBlocks = 35;
constexpr double kFallFarLu = -10;
constexpr std::size_t kShortestItemBlocks = 10;

// The spread of speech is about twice its change from one block to the next, and that of orchestral
// music three to nine times. What is left over this many changes is put down to phrases.
constexpr double kSyllableSpreadPerChange = 2.6;
constexpr double kSurePhraseSpread = 0.1;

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

double deviation(Blocks blocks, double average) noexcept {
  const double squares =
      std::transform_reduce(blocks.begin(), blocks.end(), 0.0, std::plus(),
                            [=](float power) { return (power - average) * (power - average); });
  return std::sqrt(squares / static_cast<double>(blocks.size()));
}

double mean_change(Blocks blocks) noexcept {
  const double changes =
      std::transform_reduce(blocks.begin() + 1, blocks.end(), blocks.begin(), 0.0, std::plus(),
                            [](float power, float before) { return std::abs(power - before); });
  return changes / static_cast<double>(blocks.size());
}

}  // namespace

ItemLevel::Change ItemLevel::add(double power, double patience) noexcept {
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
  const double maturity = std::min(1.0, age_seconds_ / kMatureSeconds);
  Change change = Change::Louder;
  if (has_risen(1, kJumpLu)) {
    kept = 1;
  } else if (has_risen(kStepBlocks, std::lerp(kYoungStepLu, kMatureStepLu, maturity))) {
    kept = kStepKeptBlocks;
  } else if (has_fallen(longest_break)) {
    kept = longest_break;
    change = Change::Quieter;
  } else {
    change = Change::None;
  }
  if (change != Change::None) age_seconds_ = 0;
  start_ = end_ - std::min(kept, blocks());

  const Blocks item = latest(kept);
  const double average = mean(item);
  level_ = gated_mean(item);
  spread_ = deviation(item, average) / average;
  const double phrase_spread = spread_ - kSyllableSpreadPerChange * mean_change(item) / average;
  phrasing_ = std::clamp(phrase_spread / kSurePhraseSpread, 0.0, 1.0);
  return change;
}

Blocks ItemLevel::latest(std::size_t count, std::size_t skipped) const noexcept {
  const Blocks item(powers_.data() + start_, blocks() - std::min(skipped, blocks()));
  return item.last(std::min(count, item.size()));
}

bool ItemLevel::has_risen(std::size_t blocks, double lu) const noexcept {
  const Blocks before = latest(kCapacity, blocks);
  return before.size() > kOverlap && mean(latest(blocks)) > gated_mean(before) * ratio(lu);
}

bool ItemLevel::has_fallen(std::size_t blocks) const noexcept {
  const Blocks before = latest(kCapacity, blocks);
  if (before.size() < kShortestItemBlocks) return false;
  const double level = gated_mean(before);
  if (loudest(latest(blocks)) >= level * ratio(kFallLoudestLu)) return false;
  const double now = gated_mean(latest(blocks));
  const bool dropped = now < mean(latest(kDropBlocks, blocks)) * ratio(kFallDropLu);
  return now < level * ratio(dropped ? kFallMeanLu : kFallFarLu);
}

double ItemLevel::lufs() const noexcept { return power_to_lufs(level_); }

}  // namespace loudness
