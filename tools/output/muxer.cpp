#include "tools/output/muxer.h"

#include <algorithm>

#include "tools/input/demuxer.h"
#include "tools/output/stream_copy.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

void shift(AVPacket& packet, std::int64_t by) {
  for (std::int64_t* time : {&packet.pts, &packet.dts}) {
    if (*time != AV_NOPTS_VALUE) *time += by;
  }
}

}  // namespace

void check_writing(int code) {
  if (code >= 0) return;
  throw Failure(
      "cannot write it: " + (code == AVERROR(ENOSPC) ? "the disk is full" : error_text(code)),
      true);
}

Muxer::Muxer(const std::string& path, Container container, const Metadata& metadata,
             bool leaves_out_video)
    : url_("file:" + path),
      container_(container),
      metadata_(metadata),
      leaves_out_video_(leaves_out_video) {
  AVFormatContext* made = nullptr;
  check_writing(avformat_alloc_output_context2(&made, nullptr, muxer_of(container), url_.c_str()));
  file_.reset(made);
  file_->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;  // for an MP4 that came with FLAC
  if (is_matroska(container)) file_->avoid_negative_ts = AVFMT_AVOID_NEG_TS_DISABLED;
}

void Muxer::add_audio(int index, const AVCodecContext& codec, bool declares_delay) {
  audio_[index] = {&codec, declares_delay};
}

AVStream& Muxer::new_stream() {
  AVStream* stream = avformat_new_stream(file_.get(), nullptr);
  if (stream == nullptr) throw std::bad_alloc();
  return *stream;
}

AVStream& Muxer::new_audio(int index, const Audio& audio) {
  AVStream& stream = new_stream();
  check_writing(avcodec_parameters_from_context(stream.codecpar, audio.codec));
  if (!audio.declares_delay) stream.codecpar->initial_padding = 0;
  stream.time_base = audio.codec->time_base;
  routes_[index] = {&stream, stream.time_base};
  return stream;
}

void Muxer::begin() {
  for (const auto& [index, audio] : audio_) new_audio(index, audio);
  // The other containers have their chapters as tags, or not at all.
  if (container_ == Container::Mp3 || container_ == Container::M4a) {
    add_chapters(metadata_.chapters);
  }
  write_header();
}

void Muxer::begin(const AVFormatContext& input) {
  for (const AVStream* stream : std::span(input.streams, input.nb_streams)) {
    if (const auto audio = audio_.find(stream->index); audio != audio_.end()) {
      describe_new_audio(*stream, new_audio(stream->index, audio->second));
    } else if (is_cover(stream) && is_matroska(container_)) {
      if (container_ != Container::Webm) describe_attachment(*stream, new_stream());
    } else if (takes(input, *stream)) {
      AVStream& copy = new_stream();
      if (!describe_copy(*stream, container_, *file_->oformat, copy)) {
        left_out_.emplace_back("the picture's rotation");
      }
      routes_[stream->index] = {&copy, stream->time_base,
                                av_rescale_q(origin_of(input), AV_TIME_BASE_Q, stream->time_base)};
    }
  }
  for (const auto& [index, audio] : audio_) {
    if (!routes_.contains(index)) new_audio(index, audio);  // it appears late in a transport stream
  }
  std::vector<Metadata::Chapter> chapters;
  for (const AVChapter* chapter : std::span(input.chapters, input.nb_chapters)) {
    chapters.push_back({av_rescale_q(chapter->start, chapter->time_base, {1, 1000}),
                        av_rescale_q(chapter->end, chapter->time_base, {1, 1000}),
                        entry(chapter->metadata, "title")});
  }
  add_chapters(chapters);
  copy_file_tags(input, metadata_, *file_);
  write_header();
}

bool Muxer::takes(const AVFormatContext& input, const AVStream& stream) {
  const AVCodecParameters& codec = *stream.codecpar;
  const bool is_thumbnails = (stream.disposition & AV_DISPOSITION_TIMED_THUMBNAILS) != 0;
  if (is_cover(&stream) && !is_thumbnails) {
    return container_ == Container::Mp4 && holds(container_, codec.codec_id);
  }
  if (leaves_out_video_ && (is_video(&stream) || codec.codec_type == AVMEDIA_TYPE_SUBTITLE)) {
    return false;
  }
  const std::string name = avcodec_get_name(codec.codec_id);
  if (is_video(&stream) || is_audio(&stream)) {
    if (holds(container_, codec.codec_id)) return true;
    throw Failure(std::string("this container cannot hold the input's ") + name +
                      (is_audio(&stream) ? " audio" : " picture") +
                      (is_matroska(container_) && container_ != Container::Webm
                           ? ""
                           : "; .mkv holds nearly anything"),
                  true);
  }
  if (codec.codec_type == AVMEDIA_TYPE_SUBTITLE) {
    if (holds(container_, codec.codec_id)) return true;
    left_out_.push_back(name + " subtitles");
  } else if (codec.codec_type == AVMEDIA_TYPE_ATTACHMENT) {
    if (container_ == Container::Mkv || container_ == Container::Mka) return true;
    left_out_.emplace_back("attachments");
  } else if (is_thumbnails) {
    left_out_.emplace_back("the chapters' pictures");
  } else {
    // The muxer makes the tracks of the timecode and the chapters anew.
    const bool is_remade = codec.codec_tag == MKTAG('t', 'm', 'c', 'd') ||
                           (input.nb_chapters > 0 && codec.codec_id == AV_CODEC_ID_BIN_DATA);
    if (!is_remade) left_out_.emplace_back("a stream of data");
  }
  return false;
}

void Muxer::add_chapters(std::span<const Metadata::Chapter> chapters) {
  for (const Metadata::Chapter& each : chapters) {
    auto* chapter = static_cast<AVChapter*>(av_mallocz(sizeof(AVChapter)));
    if (chapter == nullptr) throw std::bad_alloc();
    *chapter = {file_->nb_chapters + 1, {1, 1000}, each.start_ms, each.end_ms, nullptr};
    av_dict_set(&chapter->metadata, "title", each.title.c_str(), 0);
    av_dynarray_add(static_cast<void*>(&file_->chapters),
                    reinterpret_cast<int*>(&file_->nb_chapters), chapter);
  }
}

void Muxer::write_header() {
  AvOptions options;
  options.set("rf64", "auto");
  // A phone's tags, such as where the video was taken, have no place among the usual ones.
  const bool has_keys =
      av_dict_get(file_->metadata, "com.", nullptr, AV_DICT_IGNORE_SUFFIX) != nullptr;
  options.set("movflags", has_keys ? "+faststart+use_metadata_tags" : "+faststart");
  // In the usual unit of 1 ms, the edit that hides the encoder's delay would not end on a frame.
  options.set("movie_timescale", std::to_string(audio_.begin()->second.codec->sample_rate));
  options.set("default_mode", "passthrough");
  check_writing(avio_open(&file_->pb, url_.c_str(), AVIO_FLAG_WRITE));
  check_writing(avformat_write_header(file_.get(), options.get()));
}

void Muxer::write_audio(int index, AVPacket& packet) { write(routes_.at(index), packet); }

void Muxer::copy(AVPacket& packet) {
  const auto route = routes_.find(packet.stream_index);
  if (route == routes_.end()) return;
  shift(packet, -route->second.origin);
  write(route->second, packet);
}

void Muxer::write(Route& route, AVPacket& packet) {
  // Matroska's timestamps include the delay that it declares. Since 6.0 FFmpeg adds that itself,
  // but to a time that is already rounded to milliseconds, and rounding twice can be one off.
  constexpr bool kMuxerAddsDelay = LIBAVFORMAT_VERSION_MAJOR >= 60;
  const AVCodecParameters& codec = *route.stream->codecpar;
  const bool declares_delay = is_matroska(container_) && codec.initial_padding > 0 &&
                              (kMuxerAddsDelay || codec.codec_id == AV_CODEC_ID_OPUS);
  const auto delay_in = [&](AVRational unit) {
    return declares_delay ? av_rescale_q(codec.initial_padding, {1, codec.sample_rate}, unit) : 0;
  };
  shift(packet, delay_in(route.time_base));
  av_packet_rescale_ts(&packet, route.time_base, route.stream->time_base);
  if (kMuxerAddsDelay) shift(packet, -delay_in(route.stream->time_base));
  // Real files have the odd timestamp that stands still or steps back, which no muxer accepts.
  const std::int64_t least = route.last_dts + (is_matroska(container_) ? 0 : 1);
  if (packet.dts != AV_NOPTS_VALUE && route.last_dts != AV_NOPTS_VALUE && packet.dts < least) {
    packet.dts = least;
  }
  if (packet.pts != AV_NOPTS_VALUE) packet.pts = std::max(packet.pts, packet.dts);
  if (packet.dts != AV_NOPTS_VALUE) route.last_dts = packet.dts;
  packet.stream_index = route.stream->index;
  packet.pos = -1;
  check_writing(av_interleaved_write_frame(file_.get(), &packet));
}

void Muxer::finish() {
  check_writing(av_write_trailer(file_.get()));
  check_writing(avio_closep(&file_->pb));
}

}  // namespace loudness::tool
