// Working storage: one row of floats for each channel.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <new>
#include <vector>

#include "core/simd/lanes.h"
#include "core/units.h"

namespace loudness {

// Rows that lie `stride` floats apart. With a stride of 0, one row serves every channel.
struct Rows {
  float* first;
  std::size_t stride;

  float* operator[](std::size_t row) const noexcept { return first + row * stride; }
  [[nodiscard]] Rows earlier(std::size_t by) const noexcept { return {first - by, stride}; }
  [[nodiscard]] Rows later(std::size_t by) const noexcept { return {first + by, stride}; }
};

template <typename T>
struct CacheAligned {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{64};

  CacheAligned() = default;
  template <typename U>
  explicit CacheAligned(const CacheAligned<U>& /*other*/) noexcept {}
  T* allocate(std::size_t n) { return static_cast<T*>(::operator new(n * sizeof(T), kAlignment)); }
  void deallocate(T* memory, std::size_t /*n*/) noexcept { ::operator delete(memory, kAlignment); }
  bool operator==(const CacheAligned&) const = default;
};

using AlignedFloats = std::vector<float, CacheAligned<float>>;

// Rows that grow at the end and remember their last `history` values, always contiguously, so that
// a filter or a delay can simply read backwards. A kernel may read a whole vector past the end.
class Planes {
 public:
  Planes(std::size_t rows, std::size_t history, std::size_t max_append, float initial = 0)
      : rows_(rows),
        history_(round_up(history, simd::kMaxLanes)),
        // Room for as much as must be moved back when it runs out, so that moving stays cheap.
        capacity_(history_ + round_up(max_append + history, simd::kMaxLanes) + simd::kMaxLanes),
        // An odd number of cache lines, which spreads the rows over the cache's sets.
        stride_((capacity_ + simd::kMaxLanes) | simd::kMaxLanes),
        values_(rows * stride_, initial),
        end_(history_) {}

  // Makes sure that the next `count` values, however they are appended, push out no history.
  void reserve(std::size_t count) noexcept {
    if (end_ + count > capacity_) move_back();
  }

  // Lengthens every row by `count` values, and returns where they start.
  Rows append(std::size_t count) noexcept {
    reserve(count);
    end_ += count;
    return end().earlier(count);
  }

  Rows end() noexcept { return {values_.data() + end_, stride_}; }

  // Sets the whole history to `value`.
  void fill(float value) noexcept {
    end_ = history_;
    for (std::size_t row = 0; row < rows_; ++row) std::fill_n(end()[row] - end_, end_, value);
  }

  // Gives every row the history of the first.
  void spread_first_row() noexcept {
    const Rows past = end().earlier(history_);
    for (std::size_t row = 1; row < rows_; ++row) std::copy_n(past[0], history_, past[row]);
  }

 private:
  void move_back() noexcept {
    const std::size_t kept = history_ + end_ % simd::kMaxLanes;  // keeps the alignment
    for (std::size_t row = 0; row < rows_; ++row) {
      std::memmove(&values_[row * stride_], end()[row] - kept, kept * sizeof(float));
    }
    end_ = kept;
  }

  std::size_t rows_;
  std::size_t history_;
  std::size_t capacity_;
  std::size_t stride_;
  AlignedFloats values_;
  std::size_t end_;
};

}  // namespace loudness
