#include "tools/normalize/stream_copy.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <set>
#include <span>

#include "tools/decode/codec_parameters.h"
#include "tools/normalize/muxer.h"
#include "tools/tags/names.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

void copy_fresh_tags(const AVDictionary* from, AVDictionary** to) {
  for (const auto& [name, value] : entries_of(from)) {
    const std::string key = upper_case(name);
    const bool is_statistic = key.starts_with("BPS") || key.starts_with("NUMBER_OF_") ||
                              key.starts_with("_STATISTICS_") || key.starts_with("DURATION");
    const bool is_brand =
        key == "MAJOR_BRAND" || key == "MINOR_VERSION" || key == "COMPATIBLE_BRANDS";
    if (!tags::is_stale(key) && !is_statistic && !is_brand) {
      check_writing(av_dict_set(to, name.c_str(), value.c_str(), 0));
    }
  }
}

}  // namespace

void describe_copy(const AVStream& from, Container container, const AVOutputFormat& muxer,
                   AVStream& to) {
  check_writing(avcodec_parameters_copy(to.codecpar, from.codecpar));
  // A tag such as hvc1 matters to players, but one from another kind of container means nothing.
  const bool knows_tag =
      av_codec_get_id(muxer.codec_tag, from.codecpar->codec_tag) == from.codecpar->codec_id;
  // Matroska needs one only for raw pictures and for the codecs that it takes from AVI.
  const AVCodecID codec = from.codecpar->codec_id;
  const bool needs_tag = codec == AV_CODEC_ID_RAWVIDEO ||
                         avformat_query_codec(&muxer, codec, FF_COMPLIANCE_NORMAL) != 1;
  if ((is_matroska(container) && !needs_tag) || !knows_tag) to.codecpar->codec_tag = 0;
  to.time_base = from.time_base;
  to.avg_frame_rate = from.avg_frame_rate;
  to.r_frame_rate = from.r_frame_rate;
  to.sample_aspect_ratio = from.sample_aspect_ratio;
  to.disposition = from.disposition;
  check_writing(av_dict_copy(&to.metadata, from.metadata, 0));
#if !SIDE_DATA_IS_THE_CODECS
  for (const AVPacketSideData& data : side_data_of(from)) {
    std::uint8_t* room = av_stream_new_side_data(&to, data.type, data.size);
    if (room == nullptr) throw std::bad_alloc();
    std::memcpy(room, data.data, data.size);
  }
#endif
}

void describe_new_audio(const AVStream& from, AVStream& to) {
  to.disposition = from.disposition;
  copy_fresh_tags(from.metadata, &to.metadata);
}

void describe_attachment(const AVStream& cover, AVStream& to) {
  AVCodecParameters& parameters = *to.codecpar;
  parameters.codec_type = AVMEDIA_TYPE_ATTACHMENT;
  parameters.codec_id = cover.codecpar->codec_id;
  set_extradata(parameters, bytes_of(cover.attached_pic));
  check_writing(av_dict_copy(&to.metadata, cover.metadata, 0));
  const std::string name = parameters.codec_id == AV_CODEC_ID_MJPEG
                               ? "cover.jpg"
                               : std::string("cover.") + avcodec_get_name(parameters.codec_id);
  check_writing(av_dict_set(&to.metadata, "filename", name.c_str(), AV_DICT_DONT_OVERWRITE));
}

void copy_programmes(const AVFormatContext& from, const std::map<int, int>& indices,
                     AVFormatContext& to) {
  for (const auto& [own, index] : indices) to.streams[index]->id = from.streams[own]->id;
  std::set<int> placed;
  for (const AVProgram* programme : std::span(from.programs, from.nb_programs)) {
    for (const unsigned own : std::span(programme->stream_index, programme->nb_stream_indexes)) {
      const auto index = indices.find(static_cast<int>(own));
      if (index == indices.end()) continue;
      AVProgram* copy = av_new_program(&to, programme->id);
      if (copy == nullptr) throw std::bad_alloc();
      check_writing(av_dict_copy(&copy->metadata, programme->metadata, 0));
      av_program_add_stream_index(&to, programme->id, static_cast<unsigned>(index->second));
      placed.insert(index->second);
    }
  }
  // libavformat has already seen the table in which a stream that moves to another PID is gone.
  for (const auto& [own, index] : indices) {
    if (to.nb_programs > 0 && !placed.contains(index)) {
      av_program_add_stream_index(&to, to.programs[0]->id, static_cast<unsigned>(index));
    }
  }
}

void copy_file_tags(const AVFormatContext& from, const Metadata& metadata, AVFormatContext& to) {
  copy_fresh_tags(from.metadata, &to.metadata);
  if (std::string_view(from.iformat->name).starts_with("matroska") ||
      from.nb_streams > 1 + metadata.pictures.size()) {
    return;
  }
  const std::map<std::string, std::string> renamed{
      {"ALBUMARTIST", "album_artist"}, {"TRACKNUMBER", "track"}, {"DISCNUMBER", "disc"}};
  for (const auto& [name, values] : metadata.tags) {
    const std::string key = renamed.contains(name) ? renamed.at(name) : name;
    check_writing(av_dict_set(&to.metadata, key.c_str(), joined(values, "; ").c_str(),
                              AV_DICT_DONT_OVERWRITE));
  }
}

}  // namespace loudness::tool
