// The packets of a transport stream, and the headers of its PES packets, as ISO/IEC 13818-1 defines
// them.
#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace loudness::tool {

using TsBytes = std::vector<std::uint8_t>;
using TsSpan = std::span<const std::uint8_t>;

std::uint8_t low_byte(std::integral auto value) { return static_cast<std::uint8_t>(value); }
inline std::string_view text_of(TsSpan bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}
// 0 past the end.
inline unsigned byte_at(std::string_view bytes, std::size_t place) {
  return place < bytes.size() ? static_cast<std::uint8_t>(bytes[place]) : 0U;
}
inline int pid_at(const std::uint8_t* bytes) { return (bytes[0] & 0x1f) << 8 | bytes[1]; }

struct TsPacket {
  static constexpr std::size_t kSize = 188;
  static constexpr std::size_t kRoom = 184;
  static constexpr int kNullPid = 0x1fff;
  static constexpr std::size_t kPids = kNullPid + 1;

  // Takes as much from the front of `payload` as fits after `adaptation`. Its counter is 0.
  static TsPacket carrying(int pid, TsSpan& payload, bool is_start, TsSpan adaptation = {});
  static TsPacket null();
  static TsPacket at_start_of(std::string_view bytes);

  [[nodiscard]] int pid() const { return pid_at(&bytes[1]); }
  [[nodiscard]] bool has_error() const { return (bytes[1] & 0x80) != 0; }
  [[nodiscard]] bool is_start() const { return (bytes[1] & 0x40) != 0; }
  [[nodiscard]] bool is_scrambled() const { return (bytes[3] & 0xc0) != 0; }
  [[nodiscard]] bool has_payload() const { return (bytes[3] & 0x10) != 0; }
  [[nodiscard]] int counter() const { return bytes[3] & 0xf; }
  [[nodiscard]] TsSpan payload() const;
  // Its flags and what they announce, without the stuffing. It is empty if no flag is set.
  [[nodiscard]] TsSpan adaptation() const;
  // Whether its counter and its PCR may start anew.
  [[nodiscard]] bool is_discontinuity() const {
    return !adaptation().empty() && (bytes[5] & 0x80) != 0;
  }
  // In ticks of 90 kHz.
  [[nodiscard]] std::optional<std::int64_t> pcr() const;

  void set_counter(int counter) { bytes[3] = low_byte((bytes[3] & 0xf0) | (counter & 0xf)); }
  // Only for a packet that has a PCR.
  void flag_discontinuity() { bytes[5] |= 0x80; }

  std::array<std::uint8_t, kSize> bytes;
};

// These are for the bytes with which a PES packet begins. The first is 0 if that is left open.
inline std::size_t pes_size(std::string_view pes) {
  const std::size_t length = byte_at(pes, 4) << 8 | byte_at(pes, 5);
  return length > 0 ? 6 + length : 0;
}
inline std::size_t pes_header_size(std::string_view pes) { return 9 + byte_at(pes, 8); }
std::optional<std::int64_t> pts_of_pes(std::string_view pes);

}  // namespace loudness::tool
