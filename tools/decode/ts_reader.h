// Reads the audio and the splices of a transport stream, beside libavformat.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "tools/av_io.h"
#include "tools/decode/pes_splitter.h"
#include "tools/decode/ts_demuxer.h"

namespace loudness::tool {

// libavformat keeps the codec that a PID had first, takes a duplicate for new data, and misses
// SCTE-35 behind another registration descriptor. So it reads the tables and all other streams, and
// the packets of the audio that a PesSplitter knows and of the splices come from here, for files
// and live streams alike. So does any other audio, once a table has given its PID a new type.
class TsReader {
 public:
  static constexpr std::uint64_t kAll = UINT64_MAX;

  // Fetches whole transport packets, and returns those that libavformat is to read, or none at the
  // end.
  std::string add(const Fetch& fetch);

  // Null if there is none that ends before `place`. `format` has to have read that far.
  Av<AVPacket> next(AVFormatContext& format, std::uint64_t place);
  // Whether libavformat's own packets of the stream are to be dropped: from the start, and by now.
  [[nodiscard]] static bool replaces(const AVFormatContext& format, const AVStream& stream);
  [[nodiscard]] bool has_replaced(const AVFormatContext& format, const AVStream& stream) const;
  // Whether the PID of an audio stream has become a picture's.
  [[nodiscard]] bool has_left(const AVStream& stream) const;
  [[nodiscard]] double seconds_since_audio(int pid) const {
    return demuxer_.seconds_since_audio(pid);
  }
  // A PID that has had both a picture and audio.
  [[nodiscard]] std::optional<int> reused_pid() const { return reused_pid_; }

 private:
  struct Audio {
    AVStream* stream;
    PesSplitter splitter;
    std::optional<std::int64_t> earliest_pts{};
    bool has_left = false;
  };

  void take(AVFormatContext& format, const TsPayload& payload);
  AVStream* audio_to_take(AVFormatContext& format, AVStream& stream, const TsPayload& payload);
  void pass(const AVFormatContext& format, Audio& audio, std::vector<Av<AVPacket>> packets);

  TsDemuxer demuxer_;
  std::map<int, Audio> audio_;           // by PID
  std::map<int, unsigned> first_types_;  // of the PIDs whose audio libavformat reads
  std::deque<Av<AVPacket>> ready_;
  std::optional<int> reused_pid_;
  bool is_at_end_ = false;
};

}  // namespace loudness::tool
