// GLib's pool of threads, with a future for each task.
#pragma once

#include <glib.h>

#include <atomic>
#include <cstddef>
#include <future>
#include <memory>
#include <utility>

#include "tools/failure.h"

namespace loudness::tool {

// Tasks start in the order in which they are given. It has to be its owner's last member, so that
// they end before the others do.
class ThreadPool {
 public:
  explicit ThreadPool(std::size_t threads)
      : pool_(g_thread_pool_new(run, this, static_cast<gint>(threads), FALSE, nullptr)) {}
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  // It waits for the tasks that have started, and drops the others.
  ~ThreadPool() {
    is_closing_ = true;
    g_thread_pool_free(pool_, FALSE, TRUE);
  }

  template <typename Function>
  auto start(Function function) {
    std::packaged_task<std::invoke_result_t<Function>()> task(std::move(function));
    auto result = task.get_future();
    if (!g_thread_pool_push(pool_, new Task(std::move(task)), nullptr)) {
      throw Failure("no more threads can be started");
    }
    return result;
  }

 private:
  using Task = std::packaged_task<void()>;

  static void run(gpointer data, gpointer self) {
    const std::unique_ptr<Task> task(static_cast<Task*>(data));
    if (!static_cast<ThreadPool*>(self)->is_closing_) (*task)();
  }

  std::atomic<bool> is_closing_ = false;
  GThreadPool* pool_;
};

}  // namespace loudness::tool
