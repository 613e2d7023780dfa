// The kinds of file that normalize writes.
#pragma once

#include <string>
#include <vector>

#include "tools/input/playback.h"

namespace loudness::tool {

class OutputFormat {
 public:
  struct Kind;

  // By the extension. Throws Failure if that is unknown, or its encoder is not installed.
  explicit OutputFormat(const std::string& path);

  // Appends what makes floats with the source's rate and channels, or the nearest that the codec
  // allows.
  void append_conversion(Playback& playback, const Source& source) const;
  // One sentence for each of those that has to change. Throws Failure if there is no way to.
  [[nodiscard]] std::vector<std::string> changes(const Source& source) const;

  // Appends what turns those floats into the file's bytes.
  void append_encoder(Playback& playback, const Source& source) const;
  // Mends what the encoder is known to get wrong.
  void finish(const std::string& path, const Source& source) const;

 private:
  struct Shape {
    int rate;
    int channels;
    guint64 mask;

    [[nodiscard]] gst::Owned<GstCaps> caps(const char* sample_format) const;
  };

  [[nodiscard]] bool accepts(const std::string& fields) const;
  [[nodiscard]] int rate_for(int source_rate) const;
  [[nodiscard]] Shape shape_for(const Source& source) const;

  const Kind* kind_;
  std::string encoder_;           // the factory's name; empty for WAV
  gst::Owned<GstCaps> accepted_;  // by it
};

}  // namespace loudness::tool
