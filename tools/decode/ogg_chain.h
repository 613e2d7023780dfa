// Reads a chained Ogg file link by link (RFC 3533, 4).
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "tools/av_io.h"
#include "tools/decode/packet_format.h"

namespace loudness::tool {

// libavformat stops at a link with another codec, and misreads one with other channels. So each
// link is a file of its own to it. The packets of a later link go on in the streams of the first,
// and carry their format.
class OggChain {
 public:
  explicit OggChain(Fetch fetch) : fetch_(std::move(fetch)) {}
  OggChain(const OggChain&) = delete;
  OggChain& operator=(const OggChain&) = delete;
  ~OggChain() = default;

  // It ends with the first link.
  [[nodiscard]] AVIOContext* io() const { return first_io_.get(); }
  // As av_read_frame(). `first` has been opened on io().
  int read(AVFormatContext& first, AVPacket& packet);
  // Whether it has stopped at a link whose audio cannot be read.
  [[nodiscard]] bool is_broken() const { return is_broken_; }

 private:
  struct Route {
    const AVStream* to = nullptr;  // of the first link, if that has such a stream
    PacketFormat format;
  };

  std::string next_of_link();
  void scan();
  bool open_next(const AVFormatContext& first);

  Fetch fetch_;
  std::string held_;
  std::size_t scanned_ = 0;  // of those, which are known to be of this link
  bool has_data_ = false;    // The pages that begin the link's streams are over.
  bool is_at_next_link_ = false;
  bool is_at_end_ = false;
  bool is_broken_ = false;
  AvIo first_io_{[this] { return next_of_link(); }};
  std::optional<AvIo> later_io_;
  Av<AVFormatContext> later_;
  std::vector<Route> routes_;  // for each of its streams
};

}  // namespace loudness::tool
