#include "core/audio/audio_view.h"

#include <cstring>

namespace loudness {

void fill_with_silence(const AudioView& audio) noexcept {
  for (std::size_t p = 0; p < audio.format().planes(); ++p) {
    std::memset(audio.plane(p), 0, audio.plane_bytes());
  }
}

void copy_frames(const AudioView& from, const AudioView& to) noexcept {
  for (std::size_t p = 0; p < from.format().planes(); ++p) {
    std::memmove(to.plane(p), from.plane(p), from.plane_bytes());
  }
}

}  // namespace loudness
