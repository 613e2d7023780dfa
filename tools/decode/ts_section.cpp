#include "tools/decode/ts_section.h"

#include <algorithm>

#include "core/items/scte35.h"

namespace loudness::tool {

std::vector<TsBytes> SectionReader::add(const TsPacket& packet) {
  std::vector<TsBytes> sections;
  TsSpan payload = packet.payload();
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
    const TsSpan whole = TsSpan(bytes_).first(3 + length_at(&bytes_[1]));
    if (whole.size() >= kShortest && section_checksum(whole) == 0) {
      sections.emplace_back(whole.begin(), whole.end());
    }
    bytes_.erase(bytes_.begin(), bytes_.begin() + std::ssize(whole));
  }
  if (!bytes_.empty() && bytes_[0] == 0xff) bytes_.clear();
}

std::vector<TsPacket> packets_for(int pid, TsBytes section) {
  const std::size_t length = section.size() - 3;
  section[1] = low_byte((section[1] & 0xf0U) | length >> 8);
  section[2] = low_byte(length);
  section.resize(section.size() - 4);
  const std::uint32_t checksum = section_checksum(section);
  for (const int shift : {24, 16, 8, 0}) section.push_back(low_byte(checksum >> shift));
  section.insert(section.begin(), 0);
  section.resize((section.size() + TsPacket::kRoom - 1) / TsPacket::kRoom * TsPacket::kRoom, 0xff);
  std::vector<TsPacket> packets;
  for (TsSpan rest = section; !rest.empty();) {
    packets.push_back(TsPacket::carrying(pid, rest, packets.empty()));
  }
  return packets;
}

std::vector<TsSpan> entries_in(TsSpan section, std::size_t start, std::size_t head) {
  std::vector<TsSpan> entries;
  for (const std::size_t end = section.size() - kChecksumBytes; start + head <= end;) {
    const std::size_t size = head + (head > 4 ? length_at(&section[start + head - 2]) : 0);
    start += entries.emplace_back(section.subspan(start, std::min(size, end - start))).size();
  }
  return entries;
}

void edit_entries(TsBytes& section, std::size_t start, std::size_t head,
                  const std::function<void(TsBytes&)>& edit) {
  TsBytes edited(section.data(), section.data() + std::min(start, section.size() - kChecksumBytes));
  for (const TsSpan each : entries_in(section, start, head)) {
    TsBytes entry(each.begin(), each.end());
    edit(entry);
    edited.insert(edited.end(), entry.begin(), entry.end());
  }
  edited.resize(edited.size() + kChecksumBytes);
  section = edited;
}

std::size_t start_of_streams(TsSpan pmt) {
  const std::size_t end = pmt.size() - kChecksumBytes;
  return end < 12 ? end : std::min(end, 12 + length_at(&pmt[10]));
}

std::vector<TsSpan> descriptors_in(TsSpan bytes) {
  std::vector<TsSpan> descriptors;
  while (bytes.size() >= 2 && bytes.size() >= 2U + bytes[1]) {
    bytes = bytes.subspan(descriptors.emplace_back(bytes.first(2U + bytes[1])).size());
  }
  return descriptors;
}

std::optional<std::string_view> descriptor_in(TsSpan bytes, std::uint8_t tag,
                                              std::string_view start) {
  for (const TsSpan each : descriptors_in(bytes)) {
    const std::string_view data = text_of(each.subspan(2));
    if (each[0] == tag && data.starts_with(start)) return data.substr(start.size());
  }
  return std::nullopt;
}

}  // namespace loudness::tool
