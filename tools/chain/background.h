// Works on batches of audio in other threads, while the next are being made.
#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <future>
#include <span>
#include <utility>
#include <vector>

#include "tools/thread_pool.h"

namespace loudness::tool {

// It has to be its owner's last member, so that the work ends before the others do.
class Background {
 public:
  struct Batching {
    std::size_t samples;      // from the start of one batch to that of the next
    std::size_t overlap = 0;  // samples of the next that each has too
    std::size_t threads = 1;  // One takes the batches in turn.
  };
  struct Batch {
    std::vector<double> samples;
    std::size_t number = 0;
    bool is_last = false;
  };
  // What the work returns, if anything, is called in the owner's thread, in the batches' order.
  using Sequel = std::function<void()>;
  using Work = std::function<Sequel(const Batch&)>;

  Background(const Batching& batching, Work work)
      : batching_(batching), work_(std::move(work)), pool_(batching.threads) {}

  // These two throw what the work has thrown.
  void add(std::span<const double> samples) {
    const std::size_t whole = batching_.samples + batching_.overlap;
    while (next_.samples.size() + samples.size() >= whole) {
      const auto rest = samples.first(whole - next_.samples.size());
      next_.samples.insert(next_.samples.end(), rest.begin(), rest.end());
      samples = samples.subspan(rest.size());
      const auto overlap = std::span(next_.samples).last(batching_.overlap);
      start(std::exchange(next_, {{overlap.begin(), overlap.end()}, next_.number + 1}));
      next_.samples.reserve(whole);
      collect_all_but(batching_.threads);
    }
    next_.samples.insert(next_.samples.end(), samples.begin(), samples.end());
  }

  void finish() {
    start({std::move(next_.samples), next_.number, true});
    collect_all_but(0);
  }

 private:
  void start(Batch batch) {
    running_.push_back(pool_.start([this, batch = std::move(batch)]() mutable {
      return work_(std::exchange(batch, {}));  // The future would keep the samples.
    }));
  }

  void collect_all_but(std::size_t count) {
    while (running_.size() > count) {
      std::future<Sequel> first = std::move(running_.front());
      running_.pop_front();
      if (const Sequel sequel = first.get()) sequel();
    }
  }

  const Batching batching_;
  const Work work_;
  Batch next_;
  std::deque<std::future<Sequel>> running_;
  ThreadPool pool_;
};

}  // namespace loudness::tool
