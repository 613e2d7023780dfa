#include "tools/normalize/muxer.h"

#include <algorithm>

#include "tools/decode/demuxer.h"
#include "tools/normalize/splice_sections.h"
#include "tools/normalize/stream_copy.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

// Real files have the odd timestamp that stands still or steps back by up to this.
constexpr double kLargestNudgeSeconds = 0.5;

// If it has only begun after the first seconds, its header may not have been seen.
bool is_described(const AVStream& stream) {
  return is_audio(&stream) ? stream.codecpar->sample_rate > 0
                           : !is_video(&stream) || stream.codecpar->width > 0;
}

}  // namespace

void check_writing(int code) {
  if (code >= 0) return;
  throw Failure("cannot write it: " + (code == AVERROR(ENOSPC) ? kNoSpace : error_text(code)),
                true);
}

Muxer::Muxer(const std::string& path, Container container, const Source& source,
             bool leaves_out_video)
    : path_(path), container_(container), source_(source), leaves_out_video_(leaves_out_video) {
  AVFormatContext* made = nullptr;
  check_writing(avformat_alloc_output_context2(&made, nullptr, muxer_of(container),
                                               ("file:" + path).c_str()));
  file_.reset(made);
  file_->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;  // for an MP4 that came with FLAC
  if (is_matroska(container)) file_->avoid_negative_ts = AVFMT_AVOID_NEG_TS_DISABLED;
  // A receiver needs each packet some time before it is due.
  if (container == Container::Ts) file_->max_delay = AV_TIME_BASE * 7 / 10;
  // Otherwise the muxer names itself in an INFO list, which would hide the input's.
  if (container == Container::Wav) file_->flags |= AVFMT_FLAG_BITEXACT;
}

void Muxer::add_audio(const Source& source, const AVCodecContext& codec, bool declares_delay) {
  audio_[source.index] = {&codec, declares_delay, &source};
}

AVStream& Muxer::new_audio(int index, const Audio& audio) {
  AVStream& stream = new_stream(*file_);
  check_writing(avcodec_parameters_from_context(stream.codecpar, audio.codec));
  if (!audio.declares_delay) stream.codecpar->initial_padding = 0;
  stream.time_base = audio.codec->time_base;
  const std::string& language = audio.source->language;
  if (!language.empty() && (input_ != nullptr || container_ == Container::M4a)) {
    check_writing(av_dict_set(&stream.metadata, "language", language.c_str(), 0));
  }
  routes_[index] = {&stream, stream.time_base};
  return stream;
}

void Muxer::begin() {
  for (const auto& [index, audio] : audio_) new_audio(index, audio);
  // The other containers have their chapters as tags, or not at all.
  if (container_ == Container::Mp3 || container_ == Container::M4a) {
    for (const Metadata::Chapter& each : source_.metadata.chapters) {
      AVChapter& chapter =
          new_chapter({file_->nb_chapters + 1, {1, 1000}, each.start_ms, each.end_ms, nullptr});
      check_writing(av_dict_set(&chapter.metadata, "title", each.title.c_str(), 0));
    }
  }
  write_header();
}

void Muxer::begin(const AVFormatContext& input) {
  input_ = &input;
  known_streams_ = static_cast<int>(input.nb_streams);
  for (const AVStream* stream : streams_of(input)) {
    if (const auto audio = audio_.find(stream->index); audio != audio_.end()) {
      describe_new_audio(*stream, new_audio(stream->index, audio->second));
      note_sent(*stream, true);
    } else if (is_cover(stream) && is_matroska(container_)) {
      if (container_ != Container::Webm) describe_attachment(*stream, new_stream(*file_));
    } else if (std::ranges::count(source_.idle_streams, stream->index) == 0 && takes(*stream)) {
      add_copy(*stream);
    }
  }
  if (container_ == Container::Ts && std::string_view(input.iformat->name) == "mpegts") {
    std::map<int, int> indices;
    for (const auto& [index, route] : routes_) indices[index] = route.stream->index;
    copy_programmes(input, indices, *file_);
  }
  for (const auto& [index, audio] : audio_) {
    if (routes_.contains(index)) continue;
    AVStream& late = new_audio(index, audio);  // it appears late in a transport stream
    const Source& source = *audio.source;
    if (file_->nb_programs > 0) {
      late.id = source.pid.value_or(0);
      const int programme = source.programme.value_or(file_->programs[0]->id);
      if (av_new_program(file_.get(), programme) == nullptr) throw std::bad_alloc();
      av_program_add_stream_index(file_.get(), programme, static_cast<unsigned>(late.index));
    }
    routes_[index].sent = sent_.size();
    sent_.emplace_back(late, true);
  }
  for (const AVChapter* chapter : std::span(input.chapters, input.nb_chapters)) {
    new_chapter(*chapter);
  }
  copy_file_tags(input, source_.metadata, *file_);
  write_header();
}

void Muxer::add_copy(const AVStream& stream) {
  AVStream& copy = new_stream(*file_);
  describe_copy(stream, container_, *file_->oformat, copy);
  if (has_splices(&stream)) {
    copy.codecpar->codec_type = AVMEDIA_TYPE_DATA;
    copy.codecpar->codec_id = AV_CODEC_ID_BIN_DATA;
    splice_pids_.insert(stream.id);
  }
  routes_[stream.index] = {&copy, stream.time_base,
                           av_rescale_q(origin_of(*input_), AV_TIME_BASE_Q, stream.time_base)};
  if (!is_cover(&stream) && stream.codecpar->codec_type != AVMEDIA_TYPE_ATTACHMENT) {
    note_sent(stream, false);
  }
  // The muxer makes the timecode's track from the picture's tags.
  for (const AVStream* other : streams_of(*input_)) {
    const std::string reel = entry(other->metadata, "reel_name");
    if (!is_video(&stream) || !is_remade(*other) || reel.empty()) continue;
    check_writing(av_dict_set(&copy.metadata, "reel_name", reel.c_str(), 0));
    sent_.back().tags["REEL_NAME"] = reel;
  }
}

void Muxer::note_sent(const AVStream& stream, bool is_encoded_anew) {
  routes_.at(stream.index).sent = sent_.size();
  SentStream& sent = sent_.emplace_back(stream, is_encoded_anew);
  if (is_encoded_anew && source_.container == "ogg") sent.tags.clear();  // which are the file's
}

bool Muxer::takes(const AVStream& stream) {
  const AVCodecParameters& codec = *stream.codecpar;
  const bool is_thumbnails = (stream.disposition & AV_DISPOSITION_TIMED_THUMBNAILS) != 0;
  if (is_cover(&stream) && !is_thumbnails) {
    return container_ == Container::Mp4 && holds(container_, codec.codec_id);
  }
  if (leaves_out_video_ && (is_video(&stream) || codec.codec_type == AVMEDIA_TYPE_SUBTITLE)) {
    return false;
  }
  if (!is_described(stream)) {
    note_late_stream(stream);
    return false;
  }
  const std::string name =
      codec.codec_id == AV_CODEC_ID_NONE ? "unknown" : avcodec_get_name(codec.codec_id);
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
    left_out_.insert(codec.codec_id == AV_CODEC_ID_NONE ? "subtitles that FFmpeg does not know"
                                                        : name + " subtitles");
  } else if (codec.codec_type == AVMEDIA_TYPE_ATTACHMENT) {
    if (container_ == Container::Mkv || container_ == Container::Mka) return true;
    left_out_.emplace("attachments");
  } else if (is_thumbnails) {
    left_out_.emplace("the chapters' pictures");
  } else if (container_ == Container::Ts &&
             (has_splices(&stream) || holds(container_, codec.codec_id))) {
    return true;
  } else if (!is_remade(stream)) {
    left_out_.emplace(has_splices(&stream) ? "SCTE-35" : "a stream of data");
  }
  return false;
}

void Muxer::note_late_stream(const AVStream& stream) {
  if (!is_video(&stream)) {
    left_out_.insert(std::string(is_audio(&stream) ? "an audio" : "a") +
                     " stream that begins late");
  } else if (!leaves_out_video_) {
    throw Failure("its picture begins too late to be copied; --audio-only leaves it out");
  }
}

AVChapter& Muxer::new_chapter(const AVChapter& like) {
  auto* chapter = static_cast<AVChapter*>(av_mallocz(sizeof(AVChapter)));
  if (chapter == nullptr) throw std::bad_alloc();
  *chapter = {like.id, like.time_base, like.start, like.end, nullptr};
  av_dynarray_add(static_cast<void*>(&file_->chapters), reinterpret_cast<int*>(&file_->nb_chapters),
                  chapter);
  check_writing(av_dict_copy(&chapter->metadata, like.metadata, 0));
  return *chapter;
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
  options.set("allow_raw_vfw", "1");
  check_writing(avio_open(&file_->pb, file_->url, AVIO_FLAG_WRITE));
  check_writing(avformat_write_header(file_.get(), options.get()));
}

void Muxer::write_audio(int index, AVPacket& packet) { write(routes_.at(index), packet); }

void Muxer::copy(AVPacket& packet) {
  const auto route = routes_.find(packet.stream_index);
  if (route == routes_.end()) {
    if (packet.stream_index >= known_streams_) {
      note_late_stream(*input_->streams[packet.stream_index]);
    }
    return;
  }
  move_in_time(packet, -route->second.origin);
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
  const bool has_no_time = packet.pts == AV_NOPTS_VALUE;
  if (route.sent && !has_no_time) sent_[*route.sent].tally.add(packet, route.time_base);
  move_in_time(packet, delay_in(route.time_base));
  av_packet_rescale_ts(&packet, route.time_base, route.stream->time_base);
  if (kMuxerAddsDelay) move_in_time(packet, -delay_in(route.stream->time_base));
  keep_in_order(route, packet);
  if (route.sent && has_no_time) sent_[*route.sent].tally.add(packet, route.stream->time_base);
  packet.stream_index = route.stream->index;
  packet.pos = -1;
  check_writing(av_interleaved_write_frame(file_.get(), &packet));
}

// No muxer accepts a packet without a time, or one that does not come after the one before.
void Muxer::keep_in_order(Route& route, AVPacket& packet) const {
  const bool is_first = route.last_dts == AV_NOPTS_VALUE;
  if (packet.pts == AV_NOPTS_VALUE && packet.dts == AV_NOPTS_VALUE) {
    packet.dts = is_first ? 0 : route.last_dts + packet.duration;
  }
  if (packet.pts == AV_NOPTS_VALUE) packet.pts = packet.dts;
  if (packet.dts == AV_NOPTS_VALUE) return;
  const auto seconds = [&](std::int64_t time) {
    return static_cast<double>(time) * av_q2d(route.stream->time_base);
  };
  if (!is_first && route.sent && seconds(route.last_dts - packet.dts) > kLargestNudgeSeconds &&
      sent_[*route.sent].type != AVMEDIA_TYPE_SUBTITLE &&
      !splice_pids_.contains(route.stream->id)) {
    throw Failure("at " + clock_time(std::max(seconds(route.last_dts), 0.0)) +
                  " the timestamps of " + sent_[*route.sent].name +
                  " go back, and those of its other streams do not");
  }
  if (!is_first) {
    packet.dts = std::max(packet.dts, route.last_dts + (is_matroska(container_) ? 0 : 1));
  }
  packet.pts = std::max(packet.pts, packet.dts);
  route.last_dts = packet.dts;
}

void Muxer::finish() {
  check_writing(av_write_trailer(file_.get()));
  check_writing(avio_closep(&file_->pb));
  if (!splice_pids_.empty()) restore_splice_sections(path_, splice_pids_);
}

}  // namespace loudness::tool
