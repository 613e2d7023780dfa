#include "core/audio/channel_picker.h"

#include <cstring>

namespace loudness {
namespace {

template <std::size_t kBytes>
void copy_samples(const std::byte* from, std::size_t from_stride, std::byte* to,
                  std::size_t to_stride, std::size_t count) noexcept {
  for (std::size_t i = 0; i < count; ++i) {
    std::memcpy(to + i * to_stride, from + i * from_stride, kBytes);
  }
}

auto copier_for(SampleFormat format) noexcept {
  switch (bytes_per_sample(format)) {
    case 2: return copy_samples<2>;
    case 3: return copy_samples<3>;
    case 4: return copy_samples<4>;
    default: return copy_samples<8>;
  }
}

}  // namespace

ChannelPicker::ChannelPicker(const AudioFormat& whole, std::span<const std::size_t> channels)
    : format_{whole.sample, whole.rate, channels.size(), true, whole.is_big_endian},
      channels_(channels.begin(), channels.end()),
      bytes_(channels.size() * kPartFrames * format_.plane_stride()) {
  for (std::size_t c = 0; c < channels.size(); ++c) {
    planes_.push_back(&bytes_[c * kPartFrames * format_.plane_stride()]);
  }
}

AudioView ChannelPicker::copy_of(const AudioView& part) noexcept {
  if (part.is_silence()) return AudioView::silence(format_, part.frames());
  exchange(part, true);
  return {format_, planes_.data(), part.frames()};
}

void ChannelPicker::exchange(const AudioView& part, bool outwards) noexcept {
  const auto copy = copier_for(format_.sample);
  const std::size_t width = format_.plane_stride();
  const std::size_t stride = part.format().plane_stride();
  for (std::size_t c = 0; c < channels_.size(); ++c) {
    std::byte* there =
        part.format().planar ? part.plane(channels_[c]) : part.plane(0) + channels_[c] * width;
    auto* here = static_cast<std::byte*>(planes_[c]);
    outwards ? copy(there, stride, here, width, part.frames())
             : copy(here, width, there, stride, part.frames());
  }
}

}  // namespace loudness
