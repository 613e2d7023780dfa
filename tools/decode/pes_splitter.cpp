#include "tools/decode/pes_splitter.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/items/scte35.h"
#include "tools/decode/codec_parameters.h"
#include "tools/decode/packet.h"

namespace loudness::tool {
namespace {

using namespace std::string_view_literals;

// Of the core, and of an extension substream (ETSI TS 102 114, 5.3 and 7.4).
constexpr std::array kDtsSyncWords{"\x7f\xfe\x80\x01"sv, "\x64\x58\x20\x25"sv};
constexpr std::size_t kMostBytesWithoutSync = 16384;
constexpr int kOpusAndAes3Rate = 48000;

// From the last sync word on. Empty if there is none.
std::string_view last_dts_frame_in(std::string_view bytes) {
  std::size_t length = 0;
  for (const std::string_view word : kDtsSyncWords) {
    const std::size_t place = bytes.rfind(word);
    if (place == std::string_view::npos) continue;
    length = length == 0 ? bytes.size() - place : std::min(length, bytes.size() - place);
  }
  return bytes.substr(bytes.size() - length);
}

std::size_t dts_frame_size(std::string_view frame) {
  Bits bits(frame);
  if (frame.starts_with(kDtsSyncWords[0])) {
    bits.skip(46);
    return bits.read(14) + 1;
  }
  bits.skip(42);
  const bool is_long = bits.flag();
  bits.skip(is_long ? 12 : 8);
  return bits.read(is_long ? 20 : 16) + 1;
}

// The header that Ogg would have (RFC 7845, 5.1). Empty for channels in an unusual order.
std::string opus_head_for(const TsPayload& payload) {
  // For each channel_config_code: the streams, the pairs among them, and the channels' places.
  constexpr std::array kMappings{"\1\1\0\1"sv,
                                 ""sv,
                                 ""sv,
                                 "\2\1\0\2\1"sv,
                                 "\2\2\0\1\2\3"sv,
                                 "\3\2\0\4\1\2\3"sv,
                                 "\4\2\0\4\1\2\3\5"sv,
                                 "\4\3\0\4\1\2\3\5\6"sv,
                                 "\5\3\0\6\1\2\3\4\5\7"sv};
  const unsigned code = byte_at(descriptor_in(payload.descriptors, 0x7f, "\x80").value_or("\2"), 0);
  if (code >= kMappings.size()) return {};
  std::string head("OpusHead\1");
  head += static_cast<char>(code == 0 ? 2 : code);
  head += "\0\0\x80\xbb\0\0\0\0"sv;
  head += code == 0 ? '\xff' : code > 2 ? '\1' : '\0';
  return head.append(kMappings.at(code));
}

// Each follows a control header. There are none unless they fill the bytes.
std::vector<std::string_view> opus_packets_in(std::string_view bytes) {
  std::vector<std::string_view> packets;
  while (byte_at(bytes, 0) == 0x7f && byte_at(bytes, 1) >> 5 == 7) {
    const unsigned flags = byte_at(bytes, 1);
    std::size_t place = 2;
    std::size_t size = 0;
    for (; byte_at(bytes, place) == 0xff; ++place) size += 0xff;
    size += byte_at(bytes, place++);
    place += ((flags & 0x10) != 0 ? 2U : 0U) + ((flags & 0x08) != 0 ? 2U : 0U);
    if ((flags & 0x04) != 0) place += 1 + byte_at(bytes, place);
    if (place + size > bytes.size()) return {};
    packets.push_back(bytes.substr(place, size));
    bytes.remove_prefix(place + size);
  }
  if (!bytes.empty()) packets.clear();
  return packets;
}

// RFC 6716, 3.1.
double opus_seconds(std::string_view packet) {
  const unsigned config = byte_at(packet, 0) >> 3;
  const double frame = config < 12   ? std::array{0.01, 0.02, 0.04, 0.06}.at(config % 4)
                       : config < 16 ? 0.01 * (1 + config % 2)
                                     : 0.0025 * (1U << config % 4);
  return frame * std::array{1U, 2U, 2U, byte_at(packet, 1) & 0x3f}.at(byte_at(packet, 0) & 3);
}

// SMPTE 302M: four bytes give the size, the channels and the depth, and a sample has 4 more bits.
double aes3_seconds(std::string_view packet) {
  const unsigned channels = 2 + 2 * (byte_at(packet, 2) >> 6);
  const unsigned bits = 20 + 4 * (byte_at(packet, 3) >> 4 & 3);
  return 8 * static_cast<double>(packet.size() - 4) / (channels * bits) / kOpusAndAes3Rate;
}

}  // namespace

bool PesSplitter::knows(AVCodecID codec) {
  return is_self_framing(codec) || codec == AV_CODEC_ID_DTS || codec == AV_CODEC_ID_OPUS ||
         codec == AV_CODEC_ID_S302M;
}

AVCodecID PesSplitter::codec_of(const TsPayload& payload) {
  const std::string_view bytes = payload.bytes;
  if (std::ranges::count(kDtsSyncWords, bytes.substr(0, 4)) > 0) return AV_CODEC_ID_DTS;
  if (is_registered_as(payload.descriptors, "Opus") && !opus_packets_in(bytes).empty() &&
      !opus_head_for(payload).empty()) {
    return AV_CODEC_ID_OPUS;
  }
  if (is_registered_as(payload.descriptors, "BSSD") &&
      4 + (byte_at(bytes, 0) << 8 | byte_at(bytes, 1)) == bytes.size()) {
    return AV_CODEC_ID_S302M;
  }
  const std::optional<FrameHeader> header = frame_header(bytes);
  const bool is_frame = header && header->size <= bytes.size() &&
                        (header->size == bytes.size() || frame_header(bytes.substr(header->size)));
  return is_frame ? header->codec : AV_CODEC_ID_NONE;
}

PesSplitter::PesSplitter(const AVCodecParameters& declared) {
  if (!is_self_framing(declared.codec_id)) format_ = copy_of(declared);
}

// A frame of DTS may lie across PES packets, so one without a sync word may still be DTS.
AVCodecID PesSplitter::choose_codec(const TsPayload& payload) {
  const std::string_view bytes = payload.bytes;
  const AVCodecID codec = codec_of(payload);
  if (is_self_framing(codec) || payload.kind != TsPayload::Kind::Audio) return AV_CODEC_ID_NONE;
  if (codec != AV_CODEC_ID_DTS &&
      (codec != AV_CODEC_ID_NONE || !format_ || format_->codec_id != AV_CODEC_ID_DTS)) {
    return codec;
  }
  if (const std::string_view frame = last_dts_frame_in(bytes); !frame.empty()) {
    bytes_since_sync_ = frame.size();
    dts_frame_bytes_ = dts_frame_size(frame);
    return AV_CODEC_ID_DTS;
  }
  const bool begins_another = bytes_since_sync_ == dts_frame_bytes_ && frame_header(bytes);
  bytes_since_sync_ += bytes.size();
  return !begins_another && bytes_since_sync_ < kMostBytesWithoutSync ? codec_ : AV_CODEC_ID_NONE;
}

std::vector<Av<AVPacket>> PesSplitter::add(const TsPayload& payload) {
  const AVCodecID codec = choose_codec(payload);
  if (codec != codec_) flush();
  codec_ = codec;
  if (codec == AV_CODEC_ID_NONE) {
    take_frames(frames_.add(payload));
    return std::exchange(packets_, {});
  }
  const std::string head = codec == AV_CODEC_ID_OPUS ? opus_head_for(payload) : "";
  if (!format_ || format_->codec_id != codec || extradata_of(*format_) != head) {
    Av<AVCodecParameters> format = parameters_of(codec);
    if (!head.empty()) set_extradata(*format, head);
    format_ = std::move(format);
  }
  follows_loss_ |= payload.loss == TsPayload::Loss::Certain;
  if (codec == AV_CODEC_ID_DTS) {
    parse_dts(payload.bytes, payload.pts);
    return std::exchange(packets_, {});
  }
  if (payload.pts) next_pts_ = static_cast<double>(*payload.pts);
  if (codec == AV_CODEC_ID_S302M) {
    take(payload.bytes, aes3_seconds(payload.bytes));
  } else {
    for (const std::string_view each : opus_packets_in(payload.bytes)) {
      take(each, opus_seconds(each));
    }
  }
  return std::exchange(packets_, {});
}

std::vector<Av<AVPacket>> PesSplitter::finish() {
  flush();
  return std::exchange(packets_, {});
}

void PesSplitter::flush() {
  if (codec_ == AV_CODEC_ID_NONE) take_frames(std::exchange(frames_, {}).finish());
  if (dts_parser_) parse_dts({}, std::nullopt);
  dts_parser_.reset();
  next_pts_.reset();
}

void PesSplitter::take_frames(std::vector<Av<AVPacket>> frames) {
  for (Av<AVPacket>& frame : frames) {
    if (const auto header = frame_header(bytes_of(*frame)); header && format_) {
      if (!is_self_framing(format_->codec_id)) format_ = parameters_of(header->codec);
      set_format(*frame, format_);
    }
    packets_.push_back(std::move(frame));
  }
}

// Without any bytes, the parser gives up its last frame.
void PesSplitter::parse_dts(std::string_view bytes, std::optional<std::int64_t> pts) {
  CodecParser& parser =
      dts_parser_ ? *dts_parser_ : dts_parser_.emplace(*parameters_of(AV_CODEC_ID_DTS));
  if (!parser) return;
  const Av<AVPacket> packet = packet_with(bytes);
  packet->pts = pts.value_or(AV_NOPTS_VALUE);
  parser.split(*packet, [&](std::string_view frame) {
    if (parser->pts != AV_NOPTS_VALUE) next_pts_ = static_cast<double>(parser->pts);
    take(frame, static_cast<double>(parser->duration) / std::max(parser.sample_rate(), 1));
  });
}

void PesSplitter::take(std::string_view bytes, double seconds) {
  AVPacket& packet = *packets_.emplace_back(packet_with(bytes));
  set_format(packet, format_);
  packet.flags = AV_PKT_FLAG_KEY | (std::exchange(follows_loss_, false) ? AV_PKT_FLAG_CORRUPT : 0);
  packet.duration = std::llround(seconds * kTicksPerSecond);
  if (!next_pts_) return;
  packet.pts = packet.dts = std::llround(*next_pts_);
  *next_pts_ += seconds * kTicksPerSecond;
}

}  // namespace loudness::tool
