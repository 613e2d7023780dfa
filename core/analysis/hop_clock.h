// Cuts a stream into hops of 10 ms, the unit in which all loudness is measured.
#pragma once

#include <cstddef>

namespace loudness {

inline constexpr std::size_t kHopsPerSecond = 100;

// Hop k starts at frame floor(k * rate / 100), so hops differ by a frame at odd rates and never
// drift.
class HopClock {
 public:
  explicit HopClock(int rate) noexcept : rate_(static_cast<std::size_t>(rate)) { start_hop(); }

  [[nodiscard]] std::size_t longest_hop() const noexcept { return rate_ / kHopsPerSecond + 1; }
  [[nodiscard]] std::size_t elapsed() const noexcept { return elapsed_; }
  [[nodiscard]] std::size_t remaining() const noexcept { return length_ - elapsed_; }

  // Takes at most remaining() frames. Returns the hop's length if they complete it, otherwise 0.
  std::size_t advance(std::size_t frames) noexcept {
    elapsed_ += frames;
    if (elapsed_ < length_) return 0;
    const std::size_t completed = length_;
    start_hop();
    return completed;
  }

  void reset() noexcept {
    carry_ = 0;
    start_hop();
  }

 private:
  void start_hop() noexcept {
    length_ = (rate_ + carry_) / kHopsPerSecond;
    carry_ = (rate_ + carry_) % kHopsPerSecond;
    elapsed_ = 0;
  }

  std::size_t rate_;
  std::size_t carry_ = 0;  // in hundredths of a frame
  std::size_t length_ = 0;
  std::size_t elapsed_ = 0;
};

}  // namespace loudness
