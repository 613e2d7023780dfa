#include "tools/decode/ts_framer.h"
#include "tools/decode/ts_packet.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>

namespace loudness::tool {
namespace {

constexpr char kSyncByte = 0x47;
constexpr std::array<std::size_t, 3> kPacketSpacings{188, 192, 204};
constexpr int kPacketsForSync = 4;
constexpr std::size_t kLongestRtpHeader = 256;

// Where the packet that is due at `place` begins, which is after the RTP header (RFC 3550) if one
// is there. It is npos if none does, and past the end if that cannot be told yet.
std::size_t packet_due_at(std::string_view bytes, std::size_t place) {
  const auto byte = std::bind_front(byte_at, bytes);
  std::size_t start = place;
  if (byte(place) >> 6 == 2) {
    start += 12 + 4 * (byte(place) & 0x0f);
    if ((byte(place) & 0x10) != 0) start += 4 + 4 * (byte(start + 2) << 8 | byte(start + 3));
    if (start - place > kLongestRtpHeader) return std::string_view::npos;
  }
  return start >= bytes.size() || bytes[start] == kSyncByte ? start : std::string_view::npos;
}

// How many packets in a row begin at `place`, up to `most`, and whether the bytes end before that.
struct PacketRun {
  int packets = 0;
  bool is_open = false;
};

PacketRun run_at(std::string_view bytes, std::size_t place, std::size_t spacing, int most) {
  PacketRun run;
  for (; run.packets < most; ++run.packets, place += spacing) {
    place = packet_due_at(bytes, place);
    if (place == std::string_view::npos) break;
    run.is_open = place + 3 >= bytes.size();
    // A packet has a payload or an adaptation field.
    if (run.is_open || (bytes[place + 3] & 0x30) == 0) break;
  }
  return run;
}

struct Sync {
  std::size_t place;    // before which no packet begins
  std::size_t spacing;  // 0 if more bytes are needed
};

Sync find_sync(std::string_view bytes, std::size_t place, bool is_last) {
  for (; (place = bytes.find(kSyncByte, place)) != std::string_view::npos; ++place) {
    bool may_be = false;
    for (const std::size_t spacing : kPacketSpacings) {
      const PacketRun run = run_at(bytes, place, spacing, kPacketsForSync);
      if (run.packets == kPacketsForSync || (is_last && run.is_open && run.packets > 1)) {
        return {place, spacing};
      }
      may_be |= run.is_open && !is_last;
    }
    if (may_be) return {place, 0};
  }
  return {bytes.size(), 0};
}

}  // namespace

// Samples of a steady tone can repeat like packets, but a container's header comes before those.
bool TsFramer::recognizes(std::string_view head) {
  constexpr int kConvincingPackets = 7;
  const Sync sync = find_sync(head, 0, false);
  return sync.spacing != 0 && sync.place < kPacketSpacings.back() &&
         run_at(head, sync.place, sync.spacing, kConvincingPackets).packets == kConvincingPackets;
}

std::string_view TsFramer::add(std::string_view bytes) {
  bytes_ += bytes;
  return take_packets(false);
}

std::string_view TsFramer::finish() { return take_packets(true); }

std::string_view TsFramer::take_packets(bool is_last) {
  packets_.clear();
  for (;;) {
    if (spacing_ == 0) {
      const Sync sync = find_sync(bytes_, next_, is_last);
      next_ = sync.place;
      if ((spacing_ = sync.spacing) == 0) break;
    }
    const std::size_t start = packet_due_at(bytes_, next_);
    if (start == std::string_view::npos) {
      spacing_ = 0;
      continue;
    }
    if (start + TsPacket::kSize > bytes_.size()) break;
    next_ = start + spacing_;
    // Where the next packet is not in its place, it may begin inside this one, which was cut short.
    if (packet_due_at(bytes_, next_) == std::string_view::npos) {
      const Sync sync = find_sync(bytes_, start + 1, is_last);
      const bool is_cut = sync.place < start + TsPacket::kSize;
      if (is_cut && sync.spacing == 0) {
        next_ = start;
        break;
      }
      next_ = sync.place;
      spacing_ = sync.spacing;
      if (is_cut) continue;
    }
    packets_.append(bytes_, start, TsPacket::kSize);
  }
  const std::size_t done = std::min(next_, bytes_.size());
  bytes_.erase(0, done);
  next_ -= done;
  return packets_;
}

}  // namespace loudness::tool
