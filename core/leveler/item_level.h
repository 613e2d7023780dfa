// The loudness of the item that is on air, and where a new item begins.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace loudness {

// The level is the gated mean of the item's latest blocks, and a new item discards the earlier
// ones. A crescendo and a louder item both rise above that mean. What tells them apart is that the
// item is also well above everything in the seconds just before it.
class ItemLevel {
 public:
  static constexpr std::size_t kCapacity = 600;

  enum class Change : std::uint8_t { None, Louder, Quieter };

  // Takes the power of a 400 ms block; they come every 100 ms. `patience` stretches the memory, and
  // the time for which a quieter passage counts as a break.
  Change add(double power, double patience) noexcept;

  [[nodiscard]] double lufs() const noexcept;
  // The number of blocks that the level rests on.
  [[nodiscard]] std::size_t blocks() const noexcept { return end_ - start_; }
  // The standard deviation of their powers, as a share of the mean.
  [[nodiscard]] double spread() const noexcept;

  void reset() noexcept { start_ = end_; }

 private:
  struct Rise;

  // Up to `count` blocks of the item, without the `skipped` latest.
  [[nodiscard]] std::span<const float> latest(std::size_t count,
                                              std::size_t skipped = 0) const noexcept;
  [[nodiscard]] bool has_risen(const Rise& rise) const noexcept;
  [[nodiscard]] bool has_fallen(std::size_t blocks) const noexcept;

  std::array<float, 2 * kCapacity> powers_{};  // moved back when it is full, so never split in two
  std::size_t start_ = 0;
  std::size_t end_ = 0;
  double level_ = 0;  // as a power
};

}  // namespace loudness
