// Chooses how an output is written: its container, its codec, and the shape and depth of its audio.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "tools/input/source.h"

namespace loudness::tool {

enum class Container : std::uint8_t { Wav, Flac, Vorbis, Opus, Mp3, M4a };

// What the user asks for in place of the input's own.
struct FormatWishes {
  std::optional<int> kilobits;
  std::optional<int> rate;
  std::optional<int> bits;
};

struct Encoding {
  Container container;
  const char* muxer;
  std::string encoder;
  Shape shape;
  AVSampleFormat samples;
  int bits = 0;      // that the samples are rounded to; 0 for floating point
  int bit_rate = 0;  // 0 for a lossless codec, and for Vorbis at its usual quality
  bool is_lossy = false;
  std::vector<std::string> changes{};  // that the codec forces, as warnings
};

// All of this throws Failure.
class OutputFormat {
 public:
  // By the path's extension. It checks the wishes, as far as that is possible without the input.
  OutputFormat(const std::string& path, const FormatWishes& wishes);

  [[nodiscard]] Encoding encoding_for(const Source& source) const;

 private:
  [[nodiscard]] int rate_for(int wanted) const;
  [[nodiscard]] Layout layout_for(const Layout& layout) const;
  void choose_codec(Encoding& encoding, const Source& source, bool is_alac) const;

  Container container_;
  FormatWishes wishes_;
};

}  // namespace loudness::tool
