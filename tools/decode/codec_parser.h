// libavcodec's parser, which finds a codec's frames and reads their headers.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "tools/av.h"

namespace loudness::tool {

class CodecParser {
 public:
  using Take = std::function<void(std::string_view frame)>;

  // It is false for a codec that has none.
  explicit CodecParser(const AVCodecParameters& codec) : state_(av_parser_init(codec.codec_id)) {
    check_allocation(avcodec_parameters_to_context(codec_.get(), &codec));
  }
  explicit operator bool() const { return state_ != nullptr; }

  // What the latest frame says.
  const AVCodecParserContext* operator->() const { return state_.get(); }
  [[nodiscard]] int sample_rate() const { return codec_->sample_rate; }

  // For packets that are whole frames.
  void read(const AVPacket& frame) {
    state_->flags |= PARSER_FLAG_COMPLETE_FRAMES;
    parse(frame, 0, AV_NOPTS_VALUE, [](std::string_view /*frame*/) {});
  }

  // Takes the frames that end in the packet. An empty one makes it give up the last.
  void split(const AVPacket& packet, const Take& take) {
    int done = parse(packet, 0, packet.pts, take);
    while (done < packet.size) done += parse(packet, done, AV_NOPTS_VALUE, take);
  }

 private:
  int parse(const AVPacket& packet, int done, std::int64_t time, const Take& take) {
    std::uint8_t* frame = nullptr;
    int size = 0;
    const int used = av_parser_parse2(state_.get(), codec_.get(), &frame, &size, packet.data + done,
                                      packet.size - done, time, time, -1);
    if (size > 0) take({reinterpret_cast<const char*>(frame), static_cast<std::size_t>(size)});
    return used;
  }

  Av<AVCodecContext> codec_ = allocated(avcodec_alloc_context3(nullptr));
  Av<AVCodecParserContext> state_;
};

}  // namespace loudness::tool
