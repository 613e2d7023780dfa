// A delay that keeps the caller's bytes, so that it is exact in every sample format.
#pragma once

#include <cstddef>
#include <vector>

#include "core/audio/audio_view.h"

namespace loudness {

class DelayLine {
 public:
  // The most memory that one delay may take.
  static constexpr std::size_t kMaxBytes = std::size_t{256} << 20;

  // Throws std::length_error, before it allocates, if it would need more than kMaxBytes.
  DelayLine(const AudioFormat& format, std::size_t frames);

  // Replaces `audio` by what went in frames() frames earlier.
  void exchange(const AudioView& audio) noexcept;

  [[nodiscard]] std::size_t frames() const noexcept { return frames_; }

 private:
  static constexpr std::size_t kShortBytes = 2048;

  void shift(const AudioView& audio) noexcept;

  std::size_t frames_;
  std::size_t next_ = 0;
  std::vector<std::byte> ring_;
};

}  // namespace loudness
