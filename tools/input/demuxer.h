// Opens some bytes with libavformat, which gets no way to any other file or to the network.
#pragma once

#include <exception>
#include <span>
#include <string>

#include "tools/av.h"
#include "tools/failure.h"
#include "tools/input/bytes.h"
#include "tools/input/source.h"

namespace loudness::tool {

inline bool is_audio(const AVStream* stream) {
  return stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
}

inline bool is_cover(const AVStream* stream) {
  return (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0;
}

inline bool is_video(const AVStream* stream) {
  return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !is_cover(stream);
}

// The timestamp, in microseconds, that becomes time 0 in a copy. A broadcast's can be anything.
inline std::int64_t origin_of(const AVFormatContext& format) {
  const bool is_broadcast = (format.iformat->flags & AVFMT_TS_DISCONT) != 0;
  return (is_broadcast || format.nb_streams == 1) && format.start_time > 0 ? format.start_time : 0;
}

class Demuxer {
 public:
  // Only the extension of `name` is used, as a hint. Throws Failure or Interrupted.
  Demuxer(Bytes& bytes, const std::string& name);
  Demuxer(const Demuxer&) = delete;
  Demuxer& operator=(const Demuxer&) = delete;
  ~Demuxer() = default;

  [[nodiscard]] AVFormatContext& format() const { return *format_; }
  [[nodiscard]] std::span<AVStream*> streams() const {
    return {format_->streams, format_->nb_streams};
  }
  // Returns av_read_frame()'s result, but throws what went wrong with the bytes themselves.
  int read(AVPacket& packet);

  // `start_seconds` is the timestamp of the audio's first frame.
  [[nodiscard]] Metadata metadata(const AVStream& audio, double start_seconds) const;

 private:
  static int read_bytes(void* self, std::uint8_t* to, int most);
  static std::int64_t seek_bytes(void* self, std::int64_t offset, int whence);
  [[nodiscard]] int checked(int code) const;

  Bytes& bytes_;
  std::exception_ptr failure_;  // which must not be thrown through C code
  Av<AVIOContext> io_;
  Av<AVFormatContext> format_;
};

}  // namespace loudness::tool
