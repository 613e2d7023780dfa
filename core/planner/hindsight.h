// What each block of a survey is, now that the audio after it is known too.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "core/leveler/range_window.h"
#include "core/planner/survey.h"

namespace loudness {

struct KnownBlock {
  double power;
  // Probabilities, each about this very block.
  float speech;
  float music;
  float change;
  float softness;
  SoundKind kind;
  bool is_steady;  // as a noise floor, a hum or a tone is
};

std::vector<KnownBlock> with_hindsight(std::span<const SurveyedBlock> survey);

// Those from `first` up to `end`, as far as they exist.
template <typename Block>
std::span<const Block> blocks_between(std::span<const Block> blocks, std::ptrdiff_t first,
                                      std::ptrdiff_t end) noexcept {
  const auto within = [&](std::ptrdiff_t index) {
    return blocks.begin() + std::clamp<std::ptrdiff_t>(index, 0, std::ssize(blocks));
  };
  return {within(first), within(end)};
}

// Of some member. It is 0 without blocks.
template <typename Value>
double mean_of(std::span<const KnownBlock> blocks, Value KnownBlock::*member) noexcept {
  double sum = 0;
  for (const KnownBlock& block : blocks) sum += block.*member;
  return blocks.empty() ? 0 : sum / static_cast<double>(blocks.size());
}

template <typename Value>
double highest_of(std::span<const KnownBlock> blocks, Value KnownBlock::*member) noexcept {
  return blocks.empty() ? 0 : std::ranges::max(blocks, {}, member).*member;
}

}  // namespace loudness
