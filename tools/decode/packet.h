// A packet on its way from the demuxer to a decoder or a muxer.
#pragma once

#include <algorithm>
#include <functional>
#include <new>
#include <string_view>

#include "tools/av.h"

namespace loudness::tool {

struct Packet {
  Av<AVPacket> data;  // whose `stream_index` is that of the stream that it goes on with
  AVStream* stream;   // that it came in
  bool follows_a_break = false;
};

using PacketTaker = std::function<void(Packet)>;

inline Av<AVPacket> packet_with(std::string_view bytes) {
  Av<AVPacket> packet = allocated(av_packet_alloc());
  check_allocation(av_new_packet(packet.get(), static_cast<int>(bytes.size())));
  std::ranges::copy(bytes, packet->data);
  return packet;
}

// It stands for bytes in which no frame was found.
inline bool is_junk(const AVPacket& packet) {
  return packet.size == 0 && (packet.flags & AV_PKT_FLAG_DISCARD) != 0;
}

// MP3 files that were joined have their tags in between.
inline bool begins_with_tag(std::string_view bytes) {
  return bytes.starts_with("ID3") || bytes.starts_with("TAG") || bytes.starts_with("APETAGEX");
}

}  // namespace loudness::tool
