// Audio as the caller stores it.
#pragma once

#include <cstddef>
#include <cstdint>

namespace loudness {

// S24 is packed in three bytes; S24In32 has the low three of four.
enum class SampleFormat : std::uint8_t { S16, S24, S24In32, S32, F32, F64 };

constexpr std::size_t bytes_per_sample(SampleFormat format) noexcept {
  switch (format) {
    case SampleFormat::S16: return 2;
    case SampleFormat::S24: return 3;
    case SampleFormat::F64: return 8;
    default: return 4;
  }
}

// The distance between neighbouring values of an integer format; 0 for floating point.
constexpr double quantization_step(SampleFormat format) noexcept {
  switch (format) {
    case SampleFormat::S16: return 0x1p-15;
    case SampleFormat::S24:
    case SampleFormat::S24In32: return 0x1p-23;
    case SampleFormat::S32: return 0x1p-31;
    default: return 0;
  }
}

inline constexpr std::size_t kMaxChannels = 256;

struct AudioFormat {
  SampleFormat sample = SampleFormat::F32;
  int rate = 48000;
  std::size_t channels = 2;
  bool planar = false;
  bool is_big_endian = false;  // which only S16, S24 and S32 may be

  [[nodiscard]] std::size_t planes() const noexcept { return planar ? channels : 1; }
  // The bytes that one frame takes up in one plane.
  [[nodiscard]] std::size_t plane_stride() const noexcept {
    return bytes_per_sample(sample) * (planar ? 1 : channels);
  }
  bool operator==(const AudioFormat&) const = default;
};

// A stretch of frames in memory that somebody else owns. It need not be aligned.
class AudioView {
 public:
  // `planes` has format.planes() pointers and must outlive the view.
  AudioView(const AudioFormat& format, void* const* planes, std::size_t frames) noexcept
      : format_(format), planes_(planes), frames_(frames) {}

  // Zeros that are stored nowhere. They can be measured, but not processed in place.
  static AudioView silence(const AudioFormat& format, std::size_t frames) noexcept {
    return {format, nullptr, frames};
  }

  [[nodiscard]] const AudioFormat& format() const noexcept { return format_; }
  [[nodiscard]] std::size_t frames() const noexcept { return frames_; }
  [[nodiscard]] bool is_silence() const noexcept { return planes_ == nullptr; }
  [[nodiscard]] std::size_t plane_bytes() const noexcept {
    return frames_ * format_.plane_stride();
  }
  [[nodiscard]] std::byte* plane(std::size_t index) const noexcept {
    return static_cast<std::byte*>(planes_[index]) + first_ * format_.plane_stride();
  }

  [[nodiscard]] AudioView slice(std::size_t first, std::size_t frames) const noexcept {
    AudioView part = *this;
    part.first_ += first;
    part.frames_ = frames;
    return part;
  }
  // Up to that many frames.
  [[nodiscard]] AudioView first(std::uint64_t most) const noexcept {
    return slice(0, most < frames_ ? static_cast<std::size_t>(most) : frames_);
  }
  [[nodiscard]] AudioView from(std::size_t first) const noexcept {
    return slice(first, frames_ - first);
  }

 private:
  AudioFormat format_;
  void* const* planes_;
  std::size_t first_ = 0;
  std::size_t frames_;
};

void fill_with_silence(const AudioView& audio) noexcept;

// The two have the same format and length, and may overlap.
void copy_frames(const AudioView& from, const AudioView& to) noexcept;

}  // namespace loudness
