// The loudness of the item that is on air, and where a new item begins.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

namespace loudness {

// The level is the gated mean of the item's latest blocks, and a new item discards the earlier
// ones. A crescendo and a louder item both rise above that mean. An item does it at once, and the
// mean has time to follow a crescendo; and the longer an item has run, the more it takes to believe
// that it is over. The figures were fitted on programmes of speech and of popular and orchestral
// music.
class ItemLevel {
 public:
  static constexpr std::size_t kCapacity = 450;

  enum class Change : std::uint8_t { None, Louder, Quieter };

  // Takes the power of a 400 ms block; they come every 100 ms. `patience` stretches the memory, and
  // the time for which a quieter passage counts as a break.
  Change add(double power, double patience) noexcept;

  [[nodiscard]] double lufs() const noexcept;
  // The number of blocks that the level rests on.
  [[nodiscard]] std::size_t blocks() const noexcept { return end_ - start_; }
  // The standard deviation of their powers, as a share of the mean.
  [[nodiscard]] double spread() const noexcept { return spread_; }
  // From 0 to 1: how surely they move in phrases, as music does, not in syllables or not at all.
  [[nodiscard]] double phrasing() const noexcept { return phrasing_; }

  void reset() noexcept {
    start_ = end_;
    age_seconds_ = 0;
  }

 private:
  // Up to `count` blocks of the item, without the `skipped` latest.
  [[nodiscard]] std::span<const float> latest(std::size_t count,
                                              std::size_t skipped = 0) const noexcept;
  [[nodiscard]] bool has_risen(std::size_t blocks, double lu) const noexcept;
  [[nodiscard]] bool has_fallen(std::size_t blocks) const noexcept;

  std::array<float, 2 * kCapacity> powers_{};  // moved back when it is full, so never split in two
  std::size_t start_ = 0;
  std::size_t end_ = 0;
  double level_ = 0;  // as a power
  double spread_ = 0;
  double phrasing_ = 0;
  double age_seconds_ = 0;
};

}  // namespace loudness
