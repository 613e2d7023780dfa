// How a command ends.
#pragma once

#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>

namespace loudness::tool {

// Exit statuses. Of several, the highest counts.
inline constexpr int kDone = 0;
inline constexpr int kNotCompliant = 1;
inline constexpr int kFailed = 2;

// Its text is the cause, for the user.
class Failure : public std::runtime_error {
 public:
  explicit Failure(const std::string& cause, bool of_output = false)
      : std::runtime_error(cause), of_output_(of_output) {}
  [[nodiscard]] bool is_of_output() const { return of_output_; }

 private:
  bool of_output_;
};

// FFmpeg does not know the format or the codec.
struct Unsupported : Failure {
  using Failure::Failure;
};

// Nothing is wrong with the file, but it is not one that the command is for. If a search found it,
// it is skipped.
struct Unsuitable : Failure {
  using Failure::Failure;
};

// Runs the action, and puts its subject, such as a file's name, before the cause of any Failure.
template <typename Action>
auto about(const std::string& subject, Action action) {
  try {
    return action();
  } catch (const Failure& failure) {
    throw Failure(subject + ": " + failure.what());
  }
}

inline constexpr const char* kNoSpace = "the disk is full, and has no space for it";

// For a system call that has failed on the output.
[[noreturn]] inline void fail_to_write() {
  throw Failure(
      "cannot write it: " + (errno == ENOSPC ? kNoSpace : std::generic_category().message(errno)),
      true);
}

}  // namespace loudness::tool
