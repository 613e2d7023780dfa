// Gated loudness and loudness range of any number of blocks, in constant memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace loudness {

struct GatedLoudness {
  double lufs;
  double relative_threshold_lufs;
};

struct LoudnessRange {
  double low_lufs;
  double high_lufs;
};

// Each bin of 0.01 LU holds the exact sum and the count of its blocks' powers. So the only
// approximation is that the one bin which a gate falls in is kept or dropped as a whole.
class GatingHistogram {
 public:
  static constexpr double kAbsoluteGateLufs = -70;

  GatingHistogram();

  // Both ignore a block that does not pass the absolute gate.
  void add(double power) noexcept;
  void remove(double power) noexcept;

  void operator+=(const GatingHistogram& other) noexcept;
  void clear() noexcept;

  // BS.1770 integrated loudness, if the blocks are 400 ms long.
  [[nodiscard]] std::optional<GatedLoudness> gated_loudness() const noexcept;

  // The percentiles of EBU Tech 3342, if the blocks are 3 s long.
  [[nodiscard]] std::optional<LoudnessRange> range() const noexcept;

 private:
  struct Total {
    double power = 0;
    std::uint64_t blocks = 0;

    void operator+=(const Total& other) noexcept {
      power += other.power;
      blocks += other.blocks;
    }
    [[nodiscard]] double mean() const noexcept { return power / static_cast<double>(blocks); }
  };

  [[nodiscard]] Total bin(std::size_t index) const noexcept {
    return {power_[index], blocks_[index]};
  }
  [[nodiscard]] Total above(double threshold_power) const noexcept;
  [[nodiscard]] double lufs_of_loudest(std::uint64_t rank) const noexcept;

  // Two arrays, as one of Totals would be a third larger.
  std::vector<double> power_;
  std::vector<std::uint32_t> blocks_;
  // Sums over runs of bins, so that a reading visits a hundred entries and not thousands.
  std::vector<Total> groups_;
  std::size_t first_group_;  // that has been used
  std::size_t groups_used_ = 0;
};

}  // namespace loudness
