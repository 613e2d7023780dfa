// The sum of the last N values of a sequence.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace loudness {

// Van Herk's method. The sequence is cut into blocks of N, so that a window is the end of one
// block joined to the start of the next. That is three additions a value whatever N is, and it
// never subtracts: a sum keeps no residue of a large value that has left it.
class SlidingSum {
 public:
  SlidingSum(std::size_t capacity, double initial) : slots_(capacity + 1) {
    reset(capacity, initial);
  }

  // Makes the window `length` long, at most its capacity, and fills it with `value`.
  void reset(std::size_t length, double value) noexcept {
    length_ = length;
    std::fill_n(slots_.begin(), length, value);
    slots_[length] = 0;
    close_block();
  }

  double push(double value) noexcept {
    head_ += value;
    slots_[next_] = value;
    const double window = head_ + slots_[++next_];
    if (next_ == length_) close_block();
    return window;
  }

 private:
  void close_block() noexcept {
    double tail = 0;
    for (std::size_t i = length_; i-- > 1;) slots_[i] = tail += slots_[i];
    head_ = 0;
    next_ = 0;
  }

  // Below next_, this block's values. Above it, the previous block summed from there to its end.
  std::vector<double> slots_;
  std::size_t length_ = 0;
  std::size_t next_ = 0;
  double head_ = 0;  // this block so far, summed
};

}  // namespace loudness
