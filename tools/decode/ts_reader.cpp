#include "tools/decode/ts_reader.h"

#include <algorithm>
#include <span>
#include <utility>

#include "core/items/scte35.h"
#include "tools/decode/codec_parameters.h"
#include "tools/decode/packet.h"
#include "tools/decode/stream_kind.h"

namespace loudness::tool {
namespace {

constexpr AVRational kTransportTick{1, kTicksPerSecond};

// TrueHD has a second stream on its PID, for its AC-3.
AVStream* stream_on(const AVFormatContext& format, int pid) {
  const std::span streams = streams_of(format);
  const auto found = std::ranges::find(streams, pid, &AVStream::id);
  return found != streams.end() ? *found : nullptr;
}

AVStream* audio_in_place_of(const AVStream& picture, AVCodecID codec, AVFormatContext& format) {
  AVStream* audio = &new_stream(format, parameters_of(codec).get());
  check_allocation(av_dict_copy(&audio->metadata, picture.metadata, 0));
  audio->id = picture.id;
  audio->time_base = kTransportTick;
  for (AVProgram* programme = nullptr;
       (programme = av_find_program_from_stream(&format, programme, picture.index)) != nullptr;) {
    av_program_add_stream_index(&format, programme->id, static_cast<unsigned>(audio->index));
  }
  return audio;
}

// libavformat puts all timestamps into the 26 hours that begin a minute before the first, and makes
// them negative if they are about to wrap. Audio has to agree with its pictures.
std::int64_t earliest_pts_of(const AVFormatContext& format, const AVStream& stream,
                             std::int64_t first) {
  constexpr std::int64_t kMinute = 60 * kTicksPerSecond;
  if (stream.start_time != AV_NOPTS_VALUE) return stream.start_time - kMinute;
  if (format.start_time != AV_NOPTS_VALUE) {
    return av_rescale_q(format.start_time, AV_TIME_BASE_Q, kTransportTick) - kMinute;
  }
  return (first + kMinute) % kTicksPerWrap - 2 * kMinute;
}

}  // namespace

std::string TsReader::add(const Fetch& fetch) {
  for (std::string packets; !(packets = fetch()).empty();) {
    packets = demuxer_.add(packets);
    if (!packets.empty()) return packets;
  }
  demuxer_.finish();
  is_at_end_ = true;
  return {};
}

bool TsReader::replaces(const AVFormatContext& format, const AVStream& stream) {
  return has_splices(&stream) ||
         (PesSplitter::knows(stream.codecpar->codec_id) && stream_on(format, stream.id) == &stream);
}

bool TsReader::has_replaced(const AVFormatContext& format, const AVStream& stream) const {
  const auto audio = audio_.find(stream.id);
  return replaces(format, stream) || (audio != audio_.end() && audio->second.stream == &stream);
}

bool TsReader::has_left(const AVStream& stream) const {
  const auto audio = audio_.find(stream.id);
  return audio != audio_.end() && audio->second.has_left;
}

Av<AVPacket> TsReader::next(AVFormatContext& format, std::uint64_t place) {
  std::deque<TsPayload>& payloads = demuxer_.payloads();
  for (; ready_.empty() && !payloads.empty() && payloads.front().place < place;
       payloads.pop_front()) {
    take(format, payloads.front());
  }
  if (ready_.empty() && place == kAll && std::exchange(is_at_end_, false)) {
    for (auto& [pid, audio] : audio_) pass(format, audio, audio.splitter.finish());
  }
  if (ready_.empty()) return nullptr;
  Av<AVPacket> packet = std::move(ready_.front());
  ready_.pop_front();
  return packet;
}

void TsReader::take(AVFormatContext& format, const TsPayload& payload) {
  AVStream* stream = stream_on(format, payload.pid);
  if (stream == nullptr) return;
  if (payload.kind == TsPayload::Kind::Splice) {
    if (has_splices(stream)) {
      ready_.emplace_back(packet_with(payload.bytes))->stream_index = stream->index;
    }
    return;
  }
  auto audio = audio_.find(payload.pid);
  if (audio == audio_.end()) {
    stream = audio_to_take(format, *stream, payload);
    if (stream == nullptr) return;
    audio = audio_.emplace(payload.pid, Audio{stream, PesSplitter(*stream->codecpar)}).first;
  }
  Audio& own = audio->second;
  own.has_left = payload.kind == TsPayload::Kind::Picture;
  if (own.has_left) reused_pid_ = payload.pid;
  pass(format, own, own.has_left ? own.splitter.finish() : own.splitter.add(payload));
}

// Null if the PID is left to libavformat for now.
AVStream* TsReader::audio_to_take(AVFormatContext& format, AVStream& stream,
                                  const TsPayload& payload) {
  AVCodecParameters& codec = *stream.codecpar;
  if (const auto header = frame_header(payload.bytes); header && is_video(&stream)) {
    reused_pid_ = payload.pid;
    return audio_in_place_of(stream, header->codec, format);
  }
  // It takes libavformat a while to probe a type that it does not know, and it may guess wrongly.
  if (codec.codec_id == AV_CODEC_ID_NONE || codec.codec_id == AV_CODEC_ID_BIN_DATA) {
    if (const AVCodecID found = PesSplitter::codec_of(payload); found != AV_CODEC_ID_NONE) {
      codec.codec_type = AVMEDIA_TYPE_AUDIO;
      codec.codec_id = found;
    }
  }
  if (PesSplitter::knows(codec.codec_id)) return &stream;
  if (!is_audio(&stream) || payload.stream_type == 0) return nullptr;
  const unsigned first = first_types_.try_emplace(payload.pid, payload.stream_type).first->second;
  return payload.stream_type != first ? &stream : nullptr;
}

void TsReader::pass(const AVFormatContext& format, Audio& audio,
                    std::vector<Av<AVPacket>> packets) {
  for (Av<AVPacket>& packet : packets) {
    packet->stream_index = audio.stream->index;
    if (packet->dts != AV_NOPTS_VALUE) {
      const std::int64_t earliest =
          audio.earliest_pts.value_or(earliest_pts_of(format, *audio.stream, packet->pts));
      audio.earliest_pts = earliest;
      packet->pts = packet->dts = earliest + ((packet->pts - earliest) & (kTicksPerWrap - 1));
    }
    ready_.push_back(std::move(packet));
  }
}

}  // namespace loudness::tool
