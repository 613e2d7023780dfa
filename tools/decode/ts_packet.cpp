#include "tools/decode/ts_packet.h"
#include "core/items/bits.h"

#include <algorithm>

namespace loudness::tool {
namespace {

constexpr std::size_t kTsHeader = TsPacket::kSize - TsPacket::kRoom;
constexpr std::size_t kPcrBytes = 6;

}  // namespace

TsPacket TsPacket::carrying(int pid, TsSpan& payload, bool is_start, TsSpan adaptation) {
  const std::size_t taken =
      std::min(payload.size(), kRoom - (adaptation.empty() ? 0 : 1 + adaptation.size()));
  const std::size_t field = kRoom - taken;
  TsPacket packet{};
  packet.bytes.fill(0xff);
  packet.bytes[0] = 0x47;
  packet.bytes[1] = low_byte((is_start && taken > 0 ? 0x40 : 0) | pid >> 8);
  packet.bytes[2] = low_byte(pid);
  packet.bytes[3] = low_byte((field > 0 ? 0x20 : 0) | (taken > 0 ? 0x10 : 0));
  if (field > 0) packet.bytes[4] = low_byte(field - 1);
  if (field > 1) packet.bytes[5] = 0;
  std::ranges::copy(adaptation, &packet.bytes[5]);
  std::ranges::copy(payload.first(taken), packet.bytes.end() - taken);
  payload = payload.subspan(taken);
  return packet;
}

TsPacket TsPacket::null() {
  TsPacket packet{};
  packet.bytes.fill(0xff);
  std::ranges::copy(std::array<std::uint8_t, kTsHeader>{0x47, 0x1f, 0xff, 0x10},
                    packet.bytes.begin());
  return packet;
}

TsPacket TsPacket::at_start_of(std::string_view bytes) {
  TsPacket packet{};
  bytes.copy(reinterpret_cast<char*>(packet.bytes.data()), kSize);
  return packet;
}

TsSpan TsPacket::payload() const {
  const std::size_t start = kTsHeader + ((bytes[3] & 0x20) != 0 ? 1U + bytes[4] : 0);
  return TsSpan(bytes).subspan(has_payload() ? std::min(start, kSize) : kSize);
}

TsSpan TsPacket::adaptation() const {
  if ((bytes[3] & 0x20) == 0 || bytes[4] == 0 || bytes[4] >= kRoom || bytes[5] == 0) return {};
  const TsSpan field = TsSpan(bytes).subspan(5, bytes[4]);
  const auto has = [&](int flag) { return (field[0] & flag) != 0; };
  std::size_t used = 1 + (has(0x10) ? kPcrBytes : 0) + (has(8) ? kPcrBytes : 0) + (has(4) ? 1 : 0);
  for (const int flag : {2, 1}) {  // private data, and the extension
    if (has(flag)) used += 1U + (used < field.size() ? field[used] : 0U);
  }
  return used <= field.size() ? field.first(used) : TsSpan();
}

std::optional<std::int64_t> TsPacket::pcr() const {
  const TsSpan field = adaptation();
  if (field.empty() || (field[0] & 0x10) == 0 || has_error()) return std::nullopt;
  return std::int64_t{field[1]} << 25 | field[2] << 17 | field[3] << 9 | field[4] << 1 |
         field[5] >> 7;
}

std::optional<std::int64_t> pts_of_pes(std::string_view pes) {
  if ((byte_at(pes, 7) & 0x80) == 0 || pes.size() < 14) return std::nullopt;
  Bits bits(pes.substr(9));
  bits.skip(4);
  std::int64_t pts = 0;
  for (const unsigned count : {3U, 15U, 15U}) {
    pts = pts << count | bits.read(count);
    bits.skip(1);
  }
  return pts;
}

}  // namespace loudness::tool
