#include "core/analysis/gating_histogram.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "core/units.h"

namespace loudness {
namespace {

constexpr double kBinsPerLu = 100;
constexpr std::size_t kGroupBins = 100;
// Above +10 LUFS, which no programme reaches, the bins are ten times as wide. They end at +130, and
// the last takes anything louder.
constexpr double kFineBins = 8000;
constexpr double kCoarseness = 10;
constexpr std::size_t kGroups = 92;
constexpr std::size_t kBins = kGroups * kGroupBins;

constexpr double kIntegratedGate = 0.1;  // -10 LU
constexpr double kRangeGate = 0.01;      // -20 LU

std::optional<std::size_t> bin_of(double power) noexcept {
  const double above_gate = power_to_lufs(power) - GatingHistogram::kAbsoluteGateLufs;
  if (above_gate <= 0) return std::nullopt;
  const double fine = above_gate * kBinsPerLu;
  return static_cast<std::size_t>(
      std::min({fine, kFineBins + (fine - kFineBins) / kCoarseness, kBins - 1.0}));
}

// In any order, so that the additions need not wait for each other.
template <typename Values, typename Sum>
Sum sum(Values values, Sum zero) noexcept {
  return std::transform_reduce(values.begin(), values.end(), zero, std::plus(),
                               [](Sum each) { return each; });
}

}  // namespace

GatingHistogram::GatingHistogram()
    : power_(kBins), blocks_(kBins), groups_(kGroups), first_group_(kGroups) {}

void GatingHistogram::add(double power) noexcept {
  const auto index = bin_of(power);
  if (!index) return;
  power_[*index] += power;
  ++blocks_[*index];
  groups_[*index / kGroupBins] += {power, 1};
  first_group_ = std::min(first_group_, *index / kGroupBins);
  groups_used_ = std::max(groups_used_, *index / kGroupBins + 1);
}

// A sum holds powers close to each other, so subtracting leaves no residue of a louder one.
void GatingHistogram::remove(double power) noexcept {
  const auto index = bin_of(power);
  if (!index) return;
  Total& group = groups_[*index / kGroupBins];
  power_[*index] = --blocks_[*index] > 0 ? power_[*index] - power : 0;
  group.power = --group.blocks > 0 ? group.power - power : 0;
}

void GatingHistogram::operator+=(const GatingHistogram& other) noexcept {
  for (std::size_t i = 0; i < other.groups_used_ * kGroupBins; ++i) {
    power_[i] += other.power_[i];
    blocks_[i] += other.blocks_[i];
  }
  for (std::size_t i = 0; i < other.groups_used_; ++i) groups_[i] += other.groups_[i];
  first_group_ = std::min(first_group_, other.first_group_);
  groups_used_ = std::max(groups_used_, other.groups_used_);
}

void GatingHistogram::clear() noexcept {
  std::fill_n(power_.begin(), groups_used_ * kGroupBins, 0);
  std::fill_n(blocks_.begin(), groups_used_ * kGroupBins, 0);
  std::fill_n(groups_.begin(), groups_used_, Total{});
  first_group_ = kGroups;
  groups_used_ = 0;
}

GatingHistogram::Total GatingHistogram::above(double threshold_power) const noexcept {
  Total total;
  std::size_t group = 0;
  if (const auto edge = bin_of(threshold_power)) {
    if (blocks_[*edge] > 0 && bin(*edge).mean() > threshold_power) total = bin(*edge);
    group = *edge / kGroupBins + 1;
    const std::size_t rest = group * kGroupBins - (*edge + 1);
    total += {sum(std::span(power_).subspan(*edge + 1, rest), 0.0),
              sum(std::span(blocks_).subspan(*edge + 1, rest), std::uint64_t{0})};
  }
  for (group = std::max(group, first_group_); group < groups_used_; ++group) {
    total += groups_[group];
  }
  return total;
}

// Rank 0 is the loudest block.
double GatingHistogram::lufs_of_loudest(std::uint64_t rank) const noexcept {
  std::size_t group = groups_used_ - 1;
  for (; rank >= groups_[group].blocks; --group) rank -= groups_[group].blocks;
  std::size_t index = (group + 1) * kGroupBins - 1;
  for (; rank >= blocks_[index] && index > 0; --index) rank -= blocks_[index];
  return power_to_lufs(bin(index).mean());
}

std::optional<GatedLoudness> GatingHistogram::gated_loudness() const noexcept {
  const Total all = above(0);
  if (all.blocks == 0) return std::nullopt;
  const double threshold = all.mean() * kIntegratedGate;
  return GatedLoudness{power_to_lufs(above(threshold).mean()), power_to_lufs(threshold)};
}

std::optional<LoudnessRange> GatingHistogram::range() const noexcept {
  const Total all = above(0);
  if (all.blocks == 0) return std::nullopt;
  const std::uint64_t last = above(all.mean() * kRangeGate).blocks - 1;
  const auto percentile = [&](std::uint64_t percent) {
    return lufs_of_loudest(last - (last * percent + 50) / 100);
  };
  return LoudnessRange{percentile(10), percentile(95)};
}

}  // namespace loudness
