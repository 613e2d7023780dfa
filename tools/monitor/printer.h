// Writes to a terminal or a pipe on a thread of its own, so that nothing waits for its reader.
#pragma once

#include <cstddef>
#include <memory>
#include <string>

namespace loudness::tool {

class Printer {
 public:
  explicit Printer(int descriptor);
  Printer(const Printer&) = delete;
  Printer& operator=(const Printer&) = delete;
  // It does not wait for what is still unwritten.
  ~Printer();

  // Returns false if too much is waiting. What is routine is the first to be dropped.
  bool add(const std::string& text, bool is_routine = false);
  [[nodiscard]] bool is_idle() const;
  // The errno that has ended the writing, or 0.
  [[nodiscard]] int error() const;

 private:
  struct Queue;

  std::shared_ptr<Queue> queue_;
};

}  // namespace loudness::tool
