#include "tests/support/encoded.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

namespace loudness::test {
namespace {

int bits_of(SampleFormat format) {
  return format == SampleFormat::S16 ? 16 : format == SampleFormat::S32 ? 32 : 24;
}

template <typename T>
T load(const std::byte* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

std::byte* address(const AudioView& view, std::size_t frame, std::size_t channel) {
  const AudioFormat& format = view.format();
  return view.plane(format.planar ? channel : 0) + frame * format.plane_stride() +
         (format.planar ? 0 : channel * bytes_per_sample(format.sample));
}

}  // namespace

void write_sample(SampleFormat format, double value, std::byte* to) {
  if (format == SampleFormat::F64) {
    std::memcpy(to, &value, sizeof value);
  } else if (format == SampleFormat::F32) {
    const auto narrow = static_cast<float>(value);
    std::memcpy(to, &narrow, sizeof narrow);
  } else {
    const double scale = std::ldexp(1, bits_of(format) - 1);
    const double held = std::isnan(value) ? 0 : std::clamp(value * scale, -scale, scale - 1);
    const auto integer = static_cast<std::int32_t>(std::nearbyint(held));
    std::memcpy(to, &integer, bytes_per_sample(format));  // little-endian
  }
}

double read_sample(SampleFormat format, const std::byte* from) {
  if (format == SampleFormat::F64) return load<double>(from);
  if (format == SampleFormat::F32) return load<float>(from);
  std::uint32_t word = 0;
  std::memcpy(&word, from, bytes_per_sample(format));
  return static_cast<std::int32_t>(word << (32 - bits_of(format))) * 0x1p-31;
}

Encoded::Encoded(const Audio& audio, SampleFormat sample, bool planar)
    : format_{sample, audio.rate, audio.channels, planar},
      frames_(audio.frames()),
      bytes_(audio.samples.size() * bytes_per_sample(sample)) {
  for (std::size_t p = 0; p < format_.planes(); ++p) {
    planes_.push_back(bytes_.data() + p * frames_ * format_.plane_stride());
  }
  const AudioView to = view();
  for (std::size_t i = 0; i < frames_; ++i) {
    for (std::size_t c = 0; c < audio.channels; ++c) {
      write_sample(sample, audio.at(i, c), address(to, i, c));
    }
  }
}

Audio decoded(const AudioView& view) {
  const AudioFormat& format = view.format();
  Audio audio{format.rate, format.channels, std::vector<double>(view.frames() * format.channels)};
  for (std::size_t i = 0; i < view.frames(); ++i) {
    for (std::size_t c = 0; c < format.channels; ++c) {
      audio.at(i, c) = read_sample(format.sample, address(view, i, c));
    }
  }
  return audio;
}

}  // namespace loudness::test
