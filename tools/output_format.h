// The kinds of file that normalize writes.
#pragma once

#include <string>
#include <vector>

#include "tools/playback.h"

namespace loudness::tool {

class OutputFormat {
 public:
  struct Kind;

  // By the extension. Throws Failure if that is unknown, or its encoder is not installed.
  explicit OutputFormat(const std::string& path);

  // The source's rate and channels, or the nearest that the codec allows, in floats.
  [[nodiscard]] gst::Owned<GstCaps> working_caps(const Source& source) const;
  // One sentence for each of those that had to change.
  [[nodiscard]] std::vector<std::string> changes(const Source& source) const;

  // Appends what turns audio in the working caps into the file's bytes.
  void append_encoder(Playback& playback, const Source& source) const;

 private:
  struct Shape {
    int rate;
    int channels;
  };

  [[nodiscard]] Shape shape_for(const Source& source) const;

  const Kind* kind_;
  std::string encoder_;           // the factory's name; empty for WAV
  gst::Owned<GstCaps> accepted_;  // by it
};

}  // namespace loudness::tool
