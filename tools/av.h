// FFmpeg's headers, and owning pointers to its objects.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/channel_layout.h>
#include <libavutil/opt.h>
#include <libswresample/swresample.h>
}

#include <array>
#include <memory>
#include <new>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace loudness::tool {

struct AvFree {
  void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
  void operator()(AVCodecParameters* codec) const { avcodec_parameters_free(&codec); }
  void operator()(AVCodecParserContext* parser) const { av_parser_close(parser); }
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(SwrContext* resampler) const { swr_free(&resampler); }
  void operator()(AVFormatContext* format) const {
    if (format->iformat != nullptr) return avformat_close_input(&format);
    if (format->oformat != nullptr) avio_closep(&format->pb);
    avformat_free_context(format);
  }
  void operator()(AVIOContext* io) const {
    if (io->av_class != nullptr) {
      return static_cast<void>(avio_close(io));  // one of FFmpeg's protocols
    }
    av_freep(static_cast<void*>(&io->buffer));
    avio_context_free(&io);
  }
};

template <typename T>
using Av = std::unique_ptr<T, AvFree>;

// Takes over what an allocating function returned.
template <typename T>
Av<T> allocated(T* object) {
  if (object == nullptr) throw std::bad_alloc();
  return Av<T>(object);
}

// For the result of a call that can only fail for lack of memory.
inline void check_allocation(int code) {
  if (code < 0) throw std::bad_alloc();
}

// With these parameters, if any, but without the tag that they had in another container.
inline AVStream& new_stream(AVFormatContext& format, const AVCodecParameters* codec = nullptr) {
  AVStream* stream = avformat_new_stream(&format, nullptr);
  if (stream == nullptr) throw std::bad_alloc();
  if (codec != nullptr) check_allocation(avcodec_parameters_copy(stream->codecpar, codec));
  stream->codecpar->codec_tag = 0;
  return *stream;
}

inline std::span<AVStream*> streams_of(const AVFormatContext& format) {
  return {format.streams, format.nb_streams};
}

class AvOptions {
 public:
  AvOptions() = default;
  AvOptions(const AvOptions&) = delete;
  AvOptions& operator=(const AvOptions&) = delete;
  ~AvOptions() { av_dict_free(&entries_); }

  void set(const char* name, const std::string& value) {
    av_dict_set(&entries_, name, value.c_str(), 0);
  }
  AVDictionary** get() { return &entries_; }

 private:
  AVDictionary* entries_ = nullptr;
};

// Empty if there is none.
inline std::string entry(const AVDictionary* entries, const char* key) {
  const AVDictionaryEntry* found = av_dict_get(entries, key, nullptr, 0);
  return found != nullptr ? found->value : "";
}

inline std::vector<std::pair<std::string, std::string>> entries_of(const AVDictionary* entries) {
  std::vector<std::pair<std::string, std::string>> all;
  for (const AVDictionaryEntry* each = nullptr;
       (each = av_dict_get(entries, "", each, AV_DICT_IGNORE_SUFFIX)) != nullptr;) {
    all.emplace_back(each->key, each->value);
  }
  return all;
}

inline std::string_view bytes_of(const AVPacket& packet) {
  return {reinterpret_cast<const char*>(packet.data), static_cast<std::size_t>(packet.size)};
}

inline void move_in_time(AVPacket& packet, std::int64_t by) {
  for (std::int64_t* time : {&packet.pts, &packet.dts}) {
    if (*time != AV_NOPTS_VALUE) *time += by;
  }
}

// Rotation, HDR and the like. Since FFmpeg 6.1 they are among the codec's parameters.
#define SIDE_DATA_IS_THE_CODECS (LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 30, 100))
inline std::span<const AVPacketSideData> side_data_of(const AVStream& stream) {
#if SIDE_DATA_IS_THE_CODECS
  const AVCodecParameters& codec = *stream.codecpar;
  return {codec.coded_side_data, static_cast<std::size_t>(codec.nb_coded_side_data)};
#else
  return {stream.side_data, static_cast<std::size_t>(stream.nb_side_data)};
#endif
}

inline std::string error_text(int code) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(code, text.data(), text.size());
  return text.data();
}

}  // namespace loudness::tool
