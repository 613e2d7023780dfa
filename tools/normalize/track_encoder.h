// Encodes one stream into a file, where it was in time.
#pragma once

#include <span>
#include <vector>

#include "tools/chain/background.h"
#include "tools/normalize/encoding.h"
#include "tools/normalize/muxer.h"
#include "tools/normalize/track_writer.h"

namespace loudness::tool {

// The encoding has threads of its own, and the muxer stays in the caller's. All of this throws
// Failure.
class TrackEncoder final : public TrackSink {
 public:
  // `lufs` is the loudness that the audio will have.
  TrackEncoder(const Encoding& encoding, const Source& source, double lufs, Muxer& muxer);

  void add(std::span<const double> interleaved) override;
  void finish() override { background_.finish(); }

  // How much sound at the start gave way to a delay that the container cannot declare.
  [[nodiscard]] double lost_seconds() const;

 private:
  void place(const Encoding& encoding, double start_seconds, bool declares_delay);
  [[nodiscard]] Background::Batching batching_for(const Encoding& encoding) const;
  Background::Sequel encode(const Background::Batch& batch);
  Background::Sequel encode_part(const Background::Batch& batch) const;
  [[nodiscard]] Background::Sequel muxing(std::vector<Av<AVPacket>> packets) const;

  Muxer& muxer_;
  const int index_;
  const bool is_vorbis_in_matroska_;
  const bool has_parts_;
  const CodecSetup setup_;
  std::vector<Av<AVPacket>> packets_;
  Encoder encoder_;  // With parts, it only describes the stream.
  std::size_t samples_to_drop_ = 0;
  bool has_lost_sound_ = false;
  Background background_;
};

}  // namespace loudness::tool
