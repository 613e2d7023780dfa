// Runs numbered tasks on several threads, and hands out their results in order.
#pragma once

#include <atomic>
#include <chrono>
#include <deque>
#include <functional>
#include <future>
#include <string>
#include <utility>

#include "tools/decode/source.h"
#include "tools/interruption.h"
#include "tools/text/console.h"
#include "tools/thread_pool.h"

namespace loudness::tool {

// The threads run only so far ahead of the caller, so memory does not grow with the count.
template <typename Result>
class Batch {
 public:
  using Task = std::function<Result(std::size_t, const Progress&)>;

  Batch(std::size_t count, std::size_t jobs, Task task)
      : count_(count), task_(std::move(task)), pool_(jobs) {
    for (std::size_t i = 0; i < kLeadPerJob * jobs; ++i) offer();
  }

  // Waits for the next result and shows the progress meanwhile. Throws what the task threw.
  Result next(bool shows_progress = true) {
    const std::size_t taken = offered_ - slots_.size();
    std::future<Result> result = std::move(slots_.front().result);
    for (;;) {
      const bool is_ready = result.wait_for(kRefresh) == std::future_status::ready;
      if (const auto now = std::chrono::steady_clock::now();
          shows_progress && now - shown_ >= kRefresh) {
        shown_ = now;
        auto done = static_cast<double>(taken);
        for (const Slot& slot : slots_) done += slot.share;
        show_progress(std::to_string(taken + 1) + " of " + std::to_string(count_),
                      done / static_cast<double>(count_));
      }
      if (is_ready) break;
    }
    offer();
    slots_.pop_front();
    return result.get();
  }

 private:
  static constexpr std::size_t kLeadPerJob = 8;
  static constexpr std::chrono::milliseconds kRefresh{100};

  struct Slot {
    std::atomic<double> share = 0;
    std::future<Result> result;
  };

  void offer() {
    if (offered_ == count_) return;
    Slot& slot = slots_.emplace_back();
    slot.result = pool_.start([this, &slot, index = offered_++] {
      check_for_interruption();
      Result result = task_(index, [&](double share) { slot.share = share; });
      slot.share = 1;
      return result;
    });
  }

  std::size_t count_;
  Task task_;
  std::chrono::steady_clock::time_point shown_ = std::chrono::steady_clock::now();
  std::size_t offered_ = 0;
  std::deque<Slot> slots_;
  ThreadPool pool_;
};

}  // namespace loudness::tool
