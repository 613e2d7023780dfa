#include "tools/relay/ts/ts_writer.h"

#include <algorithm>
#include <utility>

#include "core/items/scte35.h"
#include "tools/decode/ts_section.h"

namespace loudness::tool {

void TsWriter::pass(TsPacket packet) {
  Pid& pid = pids_[packet.pid()];
  if (packet.pid() == TsPacket::kNullPid) return write(packet, pid, packet.counter());
  const int next = pid.counter + (packet.has_payload() ? 1 : 0);
  const bool follows = (packet.counter() + pid.offset - next) % 16 == 0;
  if (pid.is_spliced && packet.has_payload()) {
    if (!follows && !packet.is_start()) {
      TsSpan nothing;
      packet = packet.pcr() ? TsPacket::carrying(packet.pid(), nothing, false, packet.adaptation())
                            : TsPacket::null();
      return write(packet, pid, pid.counter);
    }
    pid.is_spliced = false;
  }
  if (pid.needs_offset) pid.offset = next - packet.counter();
  pid.needs_offset &= !packet.has_payload();
  write(packet, pid, packet.counter() + pid.offset);
}

void TsWriter::add(TsPacket packet) {
  Pid& pid = pids_[packet.pid()];
  pid.needs_offset = true;
  pid.is_spliced &= !packet.is_start();
  write(packet, pid, pid.counter + (packet.has_payload() ? 1 : 0));
}

void TsWriter::write(TsPacket& packet, Pid& pid, int counter) {
  if (const std::optional<std::int64_t> pcr = packet.pcr()) {
    const std::int64_t step = ticks_between(std::exchange(pid.pcr, pcr).value_or(*pcr), *pcr);
    if (std::exchange(pid.needs_flag, false) || step < 0 || step > kTicksPerSecond) {
      packet.flag_discontinuity();
    }
  }
  pid.counter = counter & 0xf;
  packet.set_counter(counter);
  bytes_ += text_of(packet.bytes);
}

std::vector<TsPacket> TsWriter::table_packets(int pid, TsBytes section, bool renews_version) {
  constexpr std::uint8_t kVersionBits = 0x3e;
  constexpr std::size_t kMostSections = 10'000;
  if (sections_.size() >= kMostSections) sections_.clear();
  TsBytes& last = sections_[{pid, section[0], section[3] << 8 | section[4],
                             section[6] + (is_current(section) ? 0 : 256)}];
  if (renews_version && !last.empty()) {
    const bool is_same =
        std::equal(last.begin() + 6, last.end() - 4, section.begin() + 6, section.end() - 4);
    if (is_same) {
      section[5] = last[5];
    } else if (section[5] == last[5]) {
      section[5] = low_byte((last[5] & ~kVersionBits) | ((last[5] + 2) & kVersionBits));
    }
  }
  return packets_for(pid, last = std::move(section));
}

void TsWriter::splice() {
  has_spliced_ |= !pids_.empty();
  for (auto& [number, pid] : pids_) pid.needs_offset = pid.is_spliced = pid.needs_flag = true;
}

void TsWriter::send(bool has_paused) {
  constexpr std::size_t kDatagram = 7 * TsPacket::kSize;
  const std::size_t count = has_paused ? bytes_.size() : bytes_.size() / kDatagram * kDatagram;
  if (count > 0) sink_.send(sink_.session(), bytes_.substr(0, count));
  bytes_.erase(0, count);
}

}  // namespace loudness::tool
