#include "tools/relay/picture_format.h"
#include "tools/decode/codec_parser.h"

#include <string>

namespace loudness::tool {
namespace {

// Those of a frame in the byte stream of Annex B, with their start codes.
std::string parameter_sets_in(std::string_view frame) {
  constexpr std::string_view kStart("\0\0\1", 3);
  std::string sets;
  for (std::size_t at = frame.find(kStart);
       at != std::string_view::npos && at + 3 < frame.size();) {
    const int type = frame[at + 3] & 0x1f;
    if (type >= 1 && type <= 5) break;  // the picture itself
    const std::size_t next = frame.find(kStart, at + 3);
    std::string_view unit = frame.substr(at, next - at);
    unit = unit.substr(0, unit.find_last_not_of('\0') + 1);
    if (type == 7 || type == 8) sets.append(1, '\0').append(unit);
    at = next;
  }
  return sets;
}

}  // namespace

// FLV has the parameter sets in a header, and a transport stream before each key frame.
SharedCodec PictureFormat::follow(const AVStream& stream, const AVPacket& packet) {
  const std::string_view first_header = extradata_of(*stream.codecpar);
  std::size_t size = 0;
  if (const std::uint8_t* data =
          av_packet_get_side_data(&packet, AV_PKT_DATA_NEW_EXTRADATA, &size)) {
    header_.assign(data, data + size);
  }
  if ((packet.flags & AV_PKT_FLAG_KEY) == 0) return codec_;
  if (!first_header.starts_with('\1')) {
    if (std::string sets = parameter_sets_in(bytes_of(packet)); !sets.empty()) header_ = sets;
  } else if (header_.empty()) {
    header_ = first_header;
  }
  if (header_.empty() || (codec_ && extradata_of(*codec_) == header_)) return codec_;

  Av<AVCodecParameters> made = parameters_of(AV_CODEC_ID_H264);
  set_extradata(*made, header_);
  CodecParser parser(*made);
  if (!parser) return codec_;
  parser.read(packet);
  made->width = parser->width;
  made->height = parser->height;
  if (made->width > 0) codec_ = std::move(made);
  return codec_;
}

}  // namespace loudness::tool
