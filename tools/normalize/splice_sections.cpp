#include "tools/normalize/splice_sections.h"

#include <fcntl.h>

#include <algorithm>
#include <map>
#include <vector>

#include "core/items/scte35.h"
#include "tools/decode/ts_section.h"
#include "tools/descriptor.h"
#include "tools/failure.h"
#include "tools/interruption.h"

namespace loudness::tool {
namespace {

// A PES packet or a table, as libavformat writes them: each begins a packet, and has it to itself.
struct PayloadUnit {
  struct Place {
    std::uint64_t offset;
    int counter;
  };

  [[nodiscard]] bool is_whole(bool is_pes) const {
    return bytes.size() >= (is_pes ? pes_size(text_of(bytes)) : 4 + length_at(&bytes[2]));
  }

  TsBytes bytes;
  std::vector<Place> places;
};

TsBytes section_in_pes(const TsBytes& pes) {
  const TsSpan data = TsSpan(pes).subspan(pes_header_size(text_of(pes)));
  TsBytes section(data.begin(), data.end());
  move_splices(section, pts_of_pes(text_of(pes)).value_or(0));
  return section;
}

// SCTE 35, 8.1 and 9.1. The registration is left out if the table has no room for it.
TsBytes declaring(const std::set<int>& pids, const PayloadUnit& table) {
  constexpr std::size_t kInfo = 12;
  const TsBytes registration{kRegistration, 4, 'C', 'U', 'E', 'I'};
  const TsSpan whole = TsSpan(table.bytes).subspan(1, 3 + length_at(&table.bytes[2]));
  TsBytes pmt(whole.begin(), whole.end());
  const std::size_t start = start_of_streams(pmt);
  edit_entries(pmt, start, kStreamHead, [&](TsBytes& entry) {
    if (pids.contains(pid_at(&entry[1]))) entry[0] = kSpliceStreamType;
  });
  const bool has_any = !std::equal(pmt.begin(), pmt.end() - kChecksumBytes, whole.begin());
  if (has_any && 1 + pmt.size() + registration.size() <= table.bytes.size()) {
    pmt.insert(pmt.begin() + static_cast<std::ptrdiff_t>(start), registration.begin(),
               registration.end());
    pmt[kInfo - 1] = low_byte(start - kInfo + registration.size());
  }
  return pmt;
}

// A packet that is left over gets stuffing.
void overwrite(const Descriptor& file, int pid, const PayloadUnit& unit, TsBytes section) {
  std::vector<TsPacket> packets = packets_for(pid, std::move(section));
  const TsBytes stuffing(TsPacket::kRoom, 0xff);
  TsSpan rest = stuffing;
  packets.resize(unit.places.size(), TsPacket::carrying(pid, rest, false));
  for (std::size_t i = 0; i < packets.size(); ++i) {
    packets[i].set_counter(unit.places[i].counter);
    if (!file.write_at(unit.places[i].offset, text_of(packets[i].bytes))) {
      fail_to_write();
    }
  }
}

}  // namespace

void restore_splice_sections(const std::string& path, const std::set<int>& pids) {
  const Descriptor file(open(path.c_str(), O_RDWR | O_CLOEXEC));
  std::map<int, PayloadUnit> units;
  std::vector<TsPacket> packets(1024);
  for (std::uint64_t offset = 0;;) {
    check_for_interruption();
    const ssize_t count = pread(file.get(), packets.data(), packets.size() * TsPacket::kSize,
                                static_cast<off_t>(offset));
    if (count < 0) fail_to_write();
    if (count < static_cast<ssize_t>(TsPacket::kSize)) return;
    for (const TsPacket& packet :
         std::span(packets).first(static_cast<std::size_t>(count) / TsPacket::kSize)) {
      const std::uint64_t place = std::exchange(offset, offset + TsPacket::kSize);
      const int pid = packet.pid();
      const TsSpan payload = packet.payload();
      const bool is_pes = pids.contains(pid);
      if (payload.empty()) continue;
      const bool begins =
          packet.is_start() && (is_pes || (payload.size() > 1 && payload[1] == kPmtTable));
      if (!begins && !units.contains(pid)) continue;
      PayloadUnit& unit = units[pid];
      unit.bytes.insert(unit.bytes.end(), payload.begin(), payload.end());
      unit.places.push_back({place, packet.counter()});
      if (!unit.is_whole(is_pes)) continue;
      overwrite(file, pid, unit, is_pes ? section_in_pes(unit.bytes) : declaring(pids, unit));
      units.erase(pid);
    }
  }
}

}  // namespace loudness::tool
