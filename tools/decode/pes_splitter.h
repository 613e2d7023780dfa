// Cuts the PES packets of one PID into packets of audio, whichever codec it has at the time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tools/decode/codec_parser.h"
#include "tools/decode/frame_splitter.h"
#include "tools/decode/packet_format.h"

namespace loudness::tool {

// DTS, Opus and SMPTE 302M are known by how a PES packet begins, and their packets carry their
// format. All else goes to a FrameSplitter, which marks what it does not know as junk.
class PesSplitter {
 public:
  static bool knows(AVCodecID codec);
  // Of the audio with which it begins, if that is beyond doubt.
  static AVCodecID codec_of(const TsPayload& payload);

  // `declared` is what libavformat takes the PID for.
  explicit PesSplitter(const AVCodecParameters& declared);

  std::vector<Av<AVPacket>> add(const TsPayload& payload);
  std::vector<Av<AVPacket>> finish();

 private:
  AVCodecID choose_codec(const TsPayload& payload);
  void take_frames(std::vector<Av<AVPacket>> frames);
  void parse_dts(std::string_view bytes, std::optional<std::int64_t> pts);
  void take(std::string_view bytes, double seconds);
  void flush();

  FrameSplitter frames_;
  AVCodecID codec_ = AV_CODEC_ID_NONE;  // none while the FrameSplitter has it
  PacketFormat format_;                 // null for as long as all has been self-framing
  std::optional<CodecParser> dts_parser_;
  std::size_t bytes_since_sync_ = 0;
  std::size_t dts_frame_bytes_ = 0;  // that the header at that sync word gives
  std::optional<double> next_pts_;
  bool follows_loss_ = false;
  std::vector<Av<AVPacket>> packets_;
};

}  // namespace loudness::tool
