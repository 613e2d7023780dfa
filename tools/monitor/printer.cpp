#include "tools/monitor/printer.h"

#include <poll.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <condition_variable>
#include <mutex>
#include <string_view>
#include <thread>
#include <utility>

namespace loudness::tool {

struct Printer::Queue {
  static constexpr std::size_t kMostRoutineBytes = 4 << 20;
  static constexpr std::size_t kMostBytes = 16 << 20;

  void write_to(int descriptor) {
    for (std::unique_lock lock(mutex);; lock.lock()) {
      is_writing = false;
      changed.wait(lock, [&] { return is_closed || !waiting.empty(); });
      if (is_closed) return;
      const std::string taken = std::exchange(waiting, {});
      is_writing = true;
      lock.unlock();
      for (std::string_view rest = taken; !rest.empty() && error == 0;) {
        pollfd wanted{descriptor, POLLOUT, 0};  // Another program may have made it non-blocking.
        poll(&wanted, 1, -1);
        const ssize_t count = write(descriptor, rest.data(), rest.size());
        if (count >= 0) rest.remove_prefix(static_cast<std::size_t>(count));
        if (count < 0 && errno != EINTR && errno != EAGAIN) error = errno;
      }
    }
  }

  std::atomic<int> error = 0;
  std::mutex mutex;  // guards the rest
  std::condition_variable changed;
  std::string waiting;
  bool is_writing = false;
  bool is_closed = false;
};

Printer::Printer(int descriptor) : queue_(std::make_shared<Queue>()) {
  std::thread([queue = queue_, descriptor] { queue->write_to(descriptor); }).detach();
}

Printer::~Printer() {
  const std::scoped_lock lock(queue_->mutex);
  queue_->is_closed = true;
  queue_->changed.notify_one();
}

bool Printer::add(const std::string& text, bool is_routine) {
  const std::scoped_lock lock(queue_->mutex);
  if (queue_->waiting.size() > (is_routine ? Queue::kMostRoutineBytes : Queue::kMostBytes)) {
    return false;
  }
  queue_->waiting += text;
  queue_->changed.notify_one();
  return true;
}

bool Printer::is_idle() const {
  const std::scoped_lock lock(queue_->mutex);
  return queue_->waiting.empty() && !queue_->is_writing;
}

int Printer::error() const { return queue_->error; }

}  // namespace loudness::tool
