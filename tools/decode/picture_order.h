// Gives pictures of H.264 or HEVC the times at which they are shown. AVI has only those at which
// they are decoded, and libavformat works out the others only for older codecs.
#pragma once

#include <cstdint>
#include <deque>
#include <utility>

#include "tools/decode/codec_parser.h"
#include "tools/decode/packet.h"

namespace loudness::tool {

// The times that the pictures came with are dealt out again, by the pictures' own count of order.
class PictureOrder {
 public:
  static bool is_needed(const AVFormatContext& format, const AVStream& stream);

  PictureOrder(const AVStream& stream, PacketTaker next);

  void add(Packet packet);
  void finish() { pass_on(0); }

 private:
  struct Picture {
    Packet packet;
    std::pair<int, int> order;  // the count begins again at a key frame
    bool has_time = false;
  };

  void pass_on(std::size_t waiting);

  const AVStream& stream_;
  PacketTaker next_;
  CodecParser parser_;
  std::deque<Picture> held_;
  std::deque<std::int64_t> times_;  // that are still to be dealt
  int key_frames_ = 0;
};

}  // namespace loudness::tool
