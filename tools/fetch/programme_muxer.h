// Makes one transport stream of HLS whose picture and sound come apart, or in MP4.
#pragma once

#include <memory>
#include <optional>
#include <string>

namespace loudness::tool {

// It takes the picture of the highest bit rate and all of its languages, and decodes nothing. This
// is libavformat's work, since GStreamer's demuxers ignore edit lists and start each playlist at
// zero, which moves the sound against the picture.
class ProgrammeMuxer {
 public:
  explicit ProgrammeMuxer(const std::string& url);
  ProgrammeMuxer(const ProgrammeMuxer&) = delete;
  ProgrammeMuxer& operator=(const ProgrammeMuxer&) = delete;
  ~ProgrammeMuxer();

  // Its next bytes, or none after a tenth of a second. There is no result at the end. Throws
  // Failure, which is Unsupported if it cannot even begin, as when there is no picture.
  std::optional<std::string> read();
  // The length of the stream, or 0 if it is live.
  [[nodiscard]] double seconds() const;

 private:
  class Worker;

  std::shared_ptr<Worker> worker_;
};

}  // namespace loudness::tool
