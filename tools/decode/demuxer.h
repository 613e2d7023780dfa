// Opens some bytes with libavformat, which gets no way to any other file or to the network.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tools/av_io.h"
#include "tools/decode/presented_bytes.h"
#include "tools/decode/source.h"
#include "tools/decode/stream_kind.h"
#include "tools/failure.h"
#include "tools/fetch/bytes.h"
#include "tools/tags/mp4_tracks.h"

namespace loudness::tool {

// A muxer makes the tracks of a timecode and of chapters anew.
inline bool is_remade(const AVStream& stream) {
  return stream.codecpar->codec_type == AVMEDIA_TYPE_DATA &&
         (stream.codecpar->codec_tag == MKTAG('t', 'm', 'c', 'd') ||
          stream.codecpar->codec_tag == MKTAG('t', 'e', 'x', 't'));
}

// Whether a tag, named in upper case, only describes the container.
bool is_technical_tag(std::string_view name, std::string_view text);

// The timestamp, in microseconds, that becomes time 0 in a copy. A broadcast's can be anything, and
// libavformat makes those of MPEG negative if they are about to wrap.
inline std::int64_t origin_of(const AVFormatContext& format) {
  const std::string_view kind = format.iformat->name;
  if ((kind == "mpegts" || kind == "mpeg") && format.start_time != AV_NOPTS_VALUE) {
    return format.start_time;
  }
  const bool is_broadcast = (format.iformat->flags & AVFMT_TS_DISCONT) != 0;
  return (is_broadcast || format.nb_streams == 1) && format.start_time > 0 ? format.start_time : 0;
}

class OggChain;

class Demuxer {
 public:
  // Only the extension of `name` is used, as a hint. Throws Failure or Interrupted.
  Demuxer(Bytes& bytes, const std::string& name);
  Demuxer(const Demuxer&) = delete;
  Demuxer& operator=(const Demuxer&) = delete;
  ~Demuxer();

  [[nodiscard]] AVFormatContext& format() const { return *format_; }
  [[nodiscard]] std::span<AVStream*> streams() const { return streams_of(*format_); }
  [[nodiscard]] bool is_transport_stream() const { return transport_ != nullptr; }
  // A PID that has had both a picture and audio so far.
  [[nodiscard]] std::optional<int> reused_pid() const;
  // Whether there is audio after the last packet, which cannot be read.
  [[nodiscard]] bool has_unread_audio() const;
  // For how long a transport stream has gone on without the stream's audio.
  [[nodiscard]] double seconds_since(const AVStream& audio) const;
  // How long a stream's audio is without its encoder's padding, where libavformat may leave that
  // in.
  [[nodiscard]] std::optional<double> unpadded_seconds(const AVStream& stream) const;

  // Returns av_read_frame()'s result, but throws what went wrong with the bytes themselves.
  int read(AVPacket& packet);

  // With the tags of one audio stream, or else of all. `start_seconds` is the timestamp of the
  // audio's first frame.
  [[nodiscard]] Metadata metadata(const AVStream* audio, double start_seconds) const;

 private:
  class Transport;

  bool has_junk_before(const AVPacket& packet);
  [[nodiscard]] const tags::Mp4Track* mp4_track_of(const AVStream& stream) const;

  Bytes& bytes_;
  PresentedBytes presented_;
  AvIo io_;
  std::unique_ptr<Transport> transport_;  // between that and the next, for a transport stream
  std::unique_ptr<OggChain> chain_;       // or for Ogg
  Av<AVFormatContext> format_;
  std::vector<tags::Mp4Track> mp4_tracks_;
  std::int64_t last_end_ = 0;
  std::int64_t largest_frame_ = 0;
};

}  // namespace loudness::tool
