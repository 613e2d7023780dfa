// Where a relay sends, and what can be sent there.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "tools/av.h"

namespace loudness::tool {

class Output {
 public:
  enum class Kind : std::uint8_t { Icecast, Rtmp, TransportStream };

  // Throws Failure, which says what to write instead.
  explicit Output(const std::string& uri);

  [[nodiscard]] Kind kind() const { return kind_; }
  // As FFmpeg wants it.
  [[nodiscard]] const std::string& url() const { return url_; }
  [[nodiscard]] bool listens() const { return listens_; }
  // Where an Icecast server takes it.
  [[nodiscard]] std::string url_for_title(const std::string& title) const;

  [[nodiscard]] bool carries(AVCodecID codec) const;
  // The source's own if it can be carried, or else the usual one.
  [[nodiscard]] AVCodecID codec_for(AVCodecID source) const;
  // What the name of an Icecast mount promises, if anything.
  [[nodiscard]] std::optional<AVCodecID> named_codec() const;
  // The name of libavformat's muxer, and the MIME type of what that writes.
  [[nodiscard]] std::pair<const char*, const char*> container_for(AVCodecID codec) const;

 private:
  Kind kind_ = Kind::TransportStream;
  std::string url_;
  std::string server_;  // with its login
  std::string path_;
  bool listens_ = false;
};

// These throw Failure.
AVCodecID codec_called(const std::string& name);
const AVCodec& encoder_for(AVCodecID codec);

}  // namespace loudness::tool
