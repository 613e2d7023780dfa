// An input's bytes, less what would make libavformat misread a file that players play.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "tools/fetch/bytes.h"

namespace loudness::tool {

// It leaves out the tags that stand around a format which does not provide for them, and turns the
// chunks of a WAV that would be refused into padding.
class PresentedBytes {
 public:
  explicit PresentedBytes(Bytes& bytes);

  // Of the bytes that are left out at the start.
  [[nodiscard]] std::uint64_t begin() const { return begin_; }

  // As an AvIo takes them.
  std::size_t read(std::span<char> to);
  std::int64_t seek(std::int64_t offset, int whence);

 private:
  Bytes& bytes_;
  std::uint64_t begin_ = 0;
  std::uint64_t end_ = UINT64_MAX;
  std::vector<tags::Edit> repairs_;  // which change no length
};

}  // namespace loudness::tool
