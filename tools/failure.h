// How a command ends.
#pragma once

#include <stdexcept>
#include <string>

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

}  // namespace loudness::tool
