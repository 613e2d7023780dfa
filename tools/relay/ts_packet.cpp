#include "tools/relay/ts_packet.h"

#include <algorithm>

#include "core/items/scte35.h"

namespace loudness::tool {
namespace {

constexpr std::size_t kTsHeader = 4;
constexpr std::size_t kClockBytes = 7;

std::uint8_t byte_of(std::integral auto value) { return static_cast<std::uint8_t>(value); }
std::size_t length_at(const std::uint8_t* bytes) { return (bytes[0] & 0xfU) << 8 | bytes[1]; }

void set_length_at(std::uint8_t* bytes, std::size_t length) {
  bytes[0] = byte_of((bytes[0] & 0xf0U) | length >> 8);
  bytes[1] = byte_of(length);
}

// From `start` on, the section has entries of `head` bytes, which end in the length of what follows
// them unless they have only four. `edit` may change each, or empty it.
template <typename Edit>
void edit_entries(TsBytes& section, std::size_t start, std::size_t head, Edit edit) {
  if (start > section.size()) return;
  TsBytes edited(section.data(), section.data() + start);
  while (start + head <= section.size()) {
    const std::size_t end = std::min(
        section.size(), start + head + (head > 4 ? length_at(&section[start + head - 2]) : 0));
    TsBytes entry(section.data() + start, section.data() + end);
    start = end;
    edit(entry);
    edited.insert(edited.end(), entry.begin(), entry.end());
  }
  section = edited;
}

}  // namespace

TsPacket TsPacket::carrying(int pid, std::span<const std::uint8_t>& payload, bool is_start,
                            std::uint8_t& counter, std::span<const std::uint8_t> clock) {
  const std::size_t taken =
      std::min(payload.size(), kSize - kTsHeader - (clock.empty() ? 0 : 1 + clock.size()));
  const std::size_t field = kSize - kTsHeader - taken;
  if (taken > 0) counter = (counter + 1) & 0xf;
  TsPacket packet{};
  packet.bytes.fill(0xff);
  packet.bytes[0] = kSync;
  packet.bytes[1] = byte_of((is_start ? 0x40 : 0) | pid >> 8);
  packet.bytes[2] = byte_of(pid);
  packet.bytes[3] = byte_of((field > 0 ? 0x20 : 0) | (taken > 0 ? 0x10 : 0) | counter);
  if (field > 0) packet.bytes[4] = byte_of(field - 1);
  if (field > 1) packet.bytes[5] = 0;
  std::ranges::copy(clock, &packet.bytes[5]);
  if (!clock.empty()) packet.bytes[5] &= 0x90;  // Only a discontinuity and the PCR are kept.
  std::ranges::copy(payload.first(taken), packet.bytes.end() - taken);
  payload = payload.subspan(taken);
  return packet;
}

TsPacket TsPacket::null() {
  TsPacket packet{};
  packet.bytes.fill(0xff);
  std::ranges::copy(std::array<std::uint8_t, kTsHeader>{kSync, 0x1f, 0xff, 0x10},
                    packet.bytes.begin());
  return packet;
}

std::span<const std::uint8_t> TsPacket::payload() const {
  const std::size_t start = kTsHeader + ((bytes[3] & 0x20) != 0 ? 1U + bytes[4] : 0);
  return std::span(bytes).subspan((bytes[3] & 0x10) != 0 ? std::min(start, kSize) : kSize);
}

std::span<const std::uint8_t> TsPacket::clock() const {
  const bool has_pcr = (bytes[3] & 0x20) != 0 && bytes[4] >= kClockBytes && (bytes[5] & 0x10) != 0;
  return std::span(bytes).subspan(5, has_pcr ? kClockBytes : 0);
}

std::optional<std::int64_t> TsPacket::pts() const {
  const std::span pes = payload();
  if (!is_start() || pes.size() < 14 || pes[0] != 0 || pes[1] != 0 || pes[2] != 1 ||
      (pes[7] & 0x80) == 0) {
    return std::nullopt;
  }
  return std::int64_t{pes[9] & 0x0e} << 29 | pes[10] << 22 | (pes[11] >> 1) << 15 | pes[12] << 7 |
         pes[13] >> 1;
}

TsBytes pes_packet(std::uint8_t stream_id, std::int64_t pts, std::span<const std::uint8_t> frames) {
  const std::size_t length = 8 + frames.size();
  const std::array<std::uint8_t, 14> header{0,
                                            0,
                                            1,
                                            stream_id,
                                            byte_of(length >> 8),
                                            byte_of(length),
                                            0x84,
                                            0x80,
                                            5,
                                            byte_of(0x21 | (pts >> 29 & 0x0e)),
                                            byte_of(pts >> 22),
                                            byte_of(pts >> 14 | 1),
                                            byte_of(pts >> 7),
                                            byte_of(pts << 1 | 1)};
  TsBytes pes(header.size() + frames.size());
  std::ranges::copy(frames, std::ranges::copy(header, pes.begin()).out);
  return pes;
}

std::vector<TsBytes> SectionReader::add(const TsPacket& packet) {
  std::vector<TsBytes> sections;
  std::span payload = packet.payload();
  if (payload.empty()) return sections;
  const std::size_t rest =
      packet.is_start() ? std::min<std::size_t>(payload[0], payload.size() - 1) : payload.size();
  if (packet.is_start()) payload = payload.subspan(1);
  if (!bytes_.empty()) bytes_.insert(bytes_.end(), payload.data(), payload.data() + rest);
  take_whole(sections);
  if (packet.is_start()) bytes_.assign(payload.data() + rest, payload.data() + payload.size());
  take_whole(sections);
  return sections;
}

void SectionReader::take_whole(std::vector<TsBytes>& sections) {
  constexpr std::size_t kShortest = 12;
  while (bytes_.size() >= 3 && bytes_[0] != 0xff && bytes_.size() >= 3 + length_at(&bytes_[1])) {
    const std::span whole = std::span(bytes_).first(3 + length_at(&bytes_[1]));
    if (whole.size() >= kShortest && section_checksum(whole) == 0) {
      sections.emplace_back(whole.begin(), whole.end() - 4);
    }
    bytes_.erase(bytes_.begin(), bytes_.begin() + std::ssize(whole));
  }
  if (!bytes_.empty() && bytes_[0] == 0xff) bytes_.clear();
}

std::vector<TsPacket> packets_for(int pid, TsBytes section, std::uint8_t& counter) {
  set_length_at(&section[1], section.size() + 1);
  const std::uint32_t checksum = section_checksum(section);
  for (const int shift : {24, 16, 8, 0}) section.push_back(byte_of(checksum >> shift));
  section.insert(section.begin(), 0);
  constexpr std::size_t kRoom = TsPacket::kSize - kTsHeader;
  section.resize((section.size() + kRoom - 1) / kRoom * kRoom, 0xff);
  std::vector<TsPacket> packets;
  for (std::span<const std::uint8_t> rest = section; !rest.empty();) {
    packets.push_back(TsPacket::carrying(pid, rest, packets.empty(), counter));
  }
  return packets;
}

void keep_in_pat(TsBytes& section, int programme) {
  edit_entries(section, 8, 4, [&](TsBytes& entry) {
    if ((entry[0] << 8 | entry[1]) != programme) entry.clear();
  });
}

void keep_in_sdt(TsBytes& section, int programme) {
  edit_entries(section, 11, 5, [&](TsBytes& entry) {
    entry[2] &= 0xfc;  // It no longer has a programme guide.
    if ((entry[0] << 8 | entry[1]) != programme) entry.clear();
  });
}

void set_type_in_pmt(TsBytes& section, int pid, std::uint8_t type,
                     std::span<const std::uint8_t> descriptors) {
  constexpr std::array<std::uint8_t, 3> kKept{0x0a, 0x52,
                                              0x7f};  // language, component, supplementary
  if (section.size() < 12) return;
  edit_entries(section, 12 + length_at(&section[10]), 5, [&](TsBytes& entry) {
    if (pid_at(&entry[1]) != pid) return;
    TsBytes made(entry.begin(), entry.begin() + 5);
    made[0] = type;
    for (std::size_t at = 5; at + 2 <= entry.size() && at + 2 + entry[at + 1] <= entry.size();
         at += 2U + entry[at + 1]) {
      if (std::ranges::count(kKept, entry[at]) > 0) {
        made.insert(made.end(), &entry[at], &entry[at] + 2 + entry[at + 1]);
      }
    }
    made.insert(made.end(), descriptors.begin(), descriptors.end());
    set_length_at(&made[3], made.size() - 5);
    entry = made;
  });
}

}  // namespace loudness::tool
