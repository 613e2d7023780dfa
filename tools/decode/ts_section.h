// The sections of a transport stream's tables, as ISO/IEC 13818-1, 2.4.4 defines them.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "tools/decode/ts_packet.h"

namespace loudness::tool {

inline constexpr std::uint8_t kPmtTable = 2;
inline constexpr std::uint8_t kSpliceStreamType = 0x86;
inline constexpr std::uint8_t kRegistration = 5;  // a descriptor's tag
inline constexpr std::size_t kChecksumBytes = 4;

inline std::size_t length_at(const std::uint8_t* bytes) {
  return (bytes[0] & 0xfU) << 8 | bytes[1];
}

// Puts the sections of one PID together.
class SectionReader {
 public:
  // Gives those that are whole and sound, with their checksums.
  std::vector<TsBytes> add(const TsPacket& packet);

 private:
  void take_whole(std::vector<TsBytes>& sections);

  TsBytes bytes_;
};

// The section's length and checksum are made right.
std::vector<TsPacket> packets_for(int pid, TsBytes section);

// The rest is for sections that a SectionReader has given.
inline bool is_current(TsSpan section) { return (section[5] & 1) != 0; }

// From `start` to the checksum, a section has entries of `head` bytes. Unless they have only four,
// those end in the length of the descriptors that follow.
std::vector<TsSpan> entries_in(TsSpan section, std::size_t start, std::size_t head);
// `edit` may change each entry, or empty it.
void edit_entries(TsBytes& section, std::size_t start, std::size_t head,
                  const std::function<void(TsBytes&)>& edit);
// An entry of a PMT has the stream's type, its PID and the length of its descriptors.
inline constexpr std::size_t kStreamHead = 5;
std::size_t start_of_streams(TsSpan pmt);

// Each begins with its tag and its length.
std::vector<TsSpan> descriptors_in(TsSpan bytes);
// What follows `start` in the first with that tag whose data begins so.
std::optional<std::string_view> descriptor_in(TsSpan bytes, std::uint8_t tag,
                                              std::string_view start);
inline bool is_registered_as(TsSpan descriptors, std::string_view format) {
  return descriptor_in(descriptors, kRegistration, format).has_value();
}

}  // namespace loudness::tool
