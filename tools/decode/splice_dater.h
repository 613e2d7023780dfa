// Gives SCTE-35 sections timestamps, so that they can be copied like the packets of any stream.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "core/items/scte35.h"
#include "tools/decode/packet.h"
#include "tools/decode/stream_kind.h"

namespace loudness::tool {

// A section gets the timestamp of its programme's next audio, and its own times then count from
// there. So they move with whatever moves the timestamps.
class SpliceDater {
 public:
  SpliceDater(AVFormatContext& format, PacketTaker next)
      : format_(format), next_(std::move(next)) {}

  void add(Packet packet) {
    const bool is_splice = has_splices(packet.stream);
    if (!is_splice && (waiting_.empty() || !is_audio(packet.stream))) {
      return next_(std::move(packet));
    }
    const AVProgram* programme =
        av_find_program_from_stream(&format_, nullptr, packet.stream->index);
    if (is_splice) return waiting_[programme].push_back(std::move(packet));
    const std::int64_t pts = packet.data->pts;
    next_(std::move(packet));
    if (pts == AV_NOPTS_VALUE) return;
    auto sections = waiting_.extract(programme);
    if (sections.empty()) return;
    for (Packet& section : sections.mapped()) pass(std::move(section), pts);
  }

 private:
  static std::span<std::uint8_t> section_in(const Packet& packet) {
    return {packet.data->data, static_cast<std::size_t>(packet.data->size)};
  }

  // One audio stream may lag another, and a muxer takes no step back.
  void pass(Packet section, std::int64_t pts) {
    std::int64_t& last = last_pts_.try_emplace(section.stream->index, pts - 1).first->second;
    last = pts <= last && last - pts < 2 * kTicksPerSecond ? last + 1 : pts;
    section.data->pts = section.data->dts = last;
    move_splices(section_in(section), -last);
    next_(std::move(section));
  }

  AVFormatContext& format_;
  PacketTaker next_;
  std::map<const AVProgram*, std::vector<Packet>> waiting_;
  std::map<int, std::int64_t> last_pts_;
};

}  // namespace loudness::tool
