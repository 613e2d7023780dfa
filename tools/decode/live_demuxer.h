// Demultiplexes a transport stream or FLV with libavformat while it arrives.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tools/decode/listing.h"
#include "tools/decode/ts_reader.h"

namespace loudness::tool {

// It does not read ahead to learn about the streams, so they appear as their tables arrive.
class LiveDemuxer {
 public:
  using Take = std::function<void(Av<AVPacket>)>;

  // Of a transport stream, it is to fetch whole packets.
  LiveDemuxer(Fetch fetch, Take take) : fetch_(std::move(fetch)), take_(std::move(take)) {}
  LiveDemuxer(const LiveDemuxer&) = delete;
  LiveDemuxer& operator=(const LiveDemuxer&) = delete;
  ~LiveDemuxer() = default;

  // Returns at the end. What those two throw comes out of here.
  void run(bool is_transport_stream);

  [[nodiscard]] AVFormatContext& format() const { return *format_; }
  // Whether the streams may have changed since the last call.
  bool has_news();
  // Whether every programme has shown its streams, or for FLV both sound and picture have come.
  [[nodiscard]] bool is_complete() const;
  // The audio streams that are on air now.
  [[nodiscard]] std::vector<Listing> listings() const;

 private:
  std::string next_bytes();
  void take_own();

  Fetch fetch_;
  Take take_;
  std::optional<TsReader> reader_;
  AvIo io_{[this] { return next_bytes(); }};
  Av<AVFormatContext> format_;
  std::uint64_t signature_ = 0;
};

}  // namespace loudness::tool
