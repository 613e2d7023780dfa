// The packets and tables of a transport stream, as ISO/IEC 13818-1 defines them.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace loudness::tool {

using TsBytes = std::vector<std::uint8_t>;

inline int pid_at(const std::uint8_t* bytes) { return (bytes[0] & 0x1f) << 8 | bytes[1]; }

struct TsPacket {
  static constexpr std::size_t kSize = 188;
  static constexpr std::uint8_t kSync = 0x47;
  static constexpr int kNullPid = 0x1fff;

  // Takes as much from the front of `payload` as fits. `clock` is as clock() gives it. `counter` is
  // the PID's continuity counter.
  static TsPacket carrying(int pid, std::span<const std::uint8_t>& payload, bool is_start,
                           std::uint8_t& counter, std::span<const std::uint8_t> clock = {});
  static TsPacket null();

  [[nodiscard]] int pid() const { return pid_at(&bytes[1]); }
  [[nodiscard]] bool is_start() const { return (bytes[1] & 0x40) != 0; }
  [[nodiscard]] std::span<const std::uint8_t> payload() const;
  // The flags of its adaptation field and the PCR, or nothing if it has none.
  [[nodiscard]] std::span<const std::uint8_t> clock() const;
  // Of the PES packet that starts in it.
  [[nodiscard]] std::optional<std::int64_t> pts() const;

  std::array<std::uint8_t, kSize> bytes;
};

TsBytes pes_packet(std::uint8_t stream_id, std::int64_t pts, std::span<const std::uint8_t> frames);

// Puts the sections of one PID together.
class SectionReader {
 public:
  // Gives those that are whole and sound, without their checksums.
  std::vector<TsBytes> add(const TsPacket& packet);

 private:
  void take_whole(std::vector<TsBytes>& sections);

  TsBytes bytes_;
};

// The section gets its length and its checksum.
std::vector<TsPacket> packets_for(int pid, TsBytes section, std::uint8_t& counter);

// Each of these changes a section. The first two leave only one programme in it.
void keep_in_pat(TsBytes& section, int programme);
void keep_in_sdt(TsBytes& section, int programme);
// The stream's descriptors are left out, but for those that say whom it is for.
void set_type_in_pmt(TsBytes& section, int pid, std::uint8_t type,
                     std::span<const std::uint8_t> descriptors);

}  // namespace loudness::tool
