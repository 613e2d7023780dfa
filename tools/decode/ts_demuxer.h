// Takes the audio and the SCTE-35 sections out of transport packets (ISO/IEC 13818-1, 2.4.3).
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "tools/decode/ts_section.h"

namespace loudness::tool {

struct TsPayload {
  enum class Kind : std::uint8_t {
    Audio,      // the data of a PES packet that may have audio, or what is left of it
    Scrambled,  // a PES packet that cannot be read, dated by the latest PCR
    Picture,    // The PID, which had audio, has video from here on.
    Splice,     // a whole section of SCTE 35
  };
  // The continuity counter also jumps between two packets where recordings were joined.
  enum class Loss : std::uint8_t { None, Possible, Certain };

  Kind kind = Kind::Audio;
  int pid = 0;
  std::string bytes{};
  std::optional<std::int64_t> pts{};
  Loss loss = Loss::None;   // just before it
  std::uint64_t place = 0;  // of its last packet, in the bytes that add() has returned
  // What the latest PMT says of the PID.
  unsigned stream_type = 0;
  TsBytes descriptors{};
};

// It goes by what the packets say of themselves, and only passes on what the tables say. So it
// loses nothing where a table comes before or after the change that it describes.
class TsDemuxer {
 public:
  // Takes whole packets, and returns them without those that have come twice.
  std::string add(std::string_view packets);
  void finish();

  // The caller takes them from the front.
  std::deque<TsPayload>& payloads() { return payloads_; }
  // For how long the stream has gone on since the PID had audio.
  [[nodiscard]] double seconds_since_audio(int pid) const;

 private:
  static constexpr unsigned kCounterValues = 16;

  struct Pid {
    int number = 0;
    std::optional<unsigned> counter{};
    std::array<std::size_t, kCounterValues> hashes{};  // of the latest payload with each counter
    bool has_pcr = false;
    std::optional<std::int64_t> time{};  // its latest PCR, or without those its latest PTS
    std::int64_t ticks = 0;              // of the whole stream, by that
    std::int64_t ticks_at_packet = 0;
    std::int64_t ticks_at_audio = 0;
    std::optional<std::int64_t> pts{};  // of that audio
    unsigned stream_type = 0;
    TsBytes descriptors{};
    bool has_audio = false;
    std::optional<SectionReader> sections{};
    bool has_header = false;  // at the start of `bytes`
    TsPayload::Loss loss = TsPayload::Loss::None;
    std::string bytes{};
  };

  bool take(const TsPacket& packet);
  void take_time(Pid& pid, std::int64_t time);
  void begin_unit(Pid& pid, std::string_view payload);
  void note_audio(Pid& pid, std::optional<std::int64_t> pts) const;
  void end_pes(Pid& pid);
  void take_section(int pid, TsSpan section);

  std::unordered_map<int, Pid> pids_;
  std::deque<TsPayload> payloads_;
  std::uint64_t place_ = 0;
  std::optional<std::int64_t> clock_;  // the latest PCR
  std::int64_t ticks_ = 0;             // since the start, without the jumps of the clocks
};

}  // namespace loudness::tool
