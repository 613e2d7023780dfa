// Holds a relay's H.264 pictures until the audio of their time has been through the leveler.
#pragma once

#include <deque>
#include <optional>

#include "tools/av.h"

namespace loudness::tool {

class PictureQueue {
 public:
  void add(const AVStream& stream, const AVPacket& packet);
  // The next that is due, once audio that came at `source_seconds` goes out at `own_seconds`. Its
  // times are then of the output, in ticks of 90 kHz. Null if there is none.
  Av<AVPacket> take(std::optional<double> source_seconds, double own_seconds);

  // What a muxer has to be told. Null until a key frame has come.
  [[nodiscard]] const AVCodecParameters* parameters() const {
    return holder_ ? holder_->streams[0]->codecpar : nullptr;
  }
  // It changes whenever they do.
  [[nodiscard]] std::size_t edition() const { return edition_; }
  // For a new receiver.
  void wait_for_key_frame() { needs_key_frame_ = true; }

 private:
  void describe(const AVStream& stream, const AVPacket& key_frame);
  Av<AVPacket> pop();

  std::deque<Av<AVPacket>> packets_;
  std::size_t bytes_ = 0;
  bool needs_key_frame_ = true;
  std::optional<double> stray_since_;  // when the first was found to be of another timeline
  std::int64_t last_dts_ = INT64_MIN;
  Av<AVFormatContext> holder_;
  std::size_t edition_ = 0;
};

}  // namespace loudness::tool
