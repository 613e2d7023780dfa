#include "tools/decode/demuxer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <functional>
#include <span>
#include <sstream>
#include <string_view>
#include <utility>

#include "tools/decode/audio_frames.h"
#include "tools/decode/file_end.h"
#include "tools/decode/ogg_chain.h"
#include "tools/decode/packet.h"
#include "tools/decode/ts_framer.h"
#include "tools/decode/ts_reader.h"
#include "tools/text/parsing.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

constexpr const char* kUnknown = "it is damaged, or not in any known audio format";
constexpr const char* kPlaylist = "it is a playlist, and the files that it names are not opened";

bool is_playlist(std::string_view demuxer) {
  constexpr std::array<std::string_view, 7> kNames{"hls", "dash",     "concat",     "sdp",
                                                   "imf", "avisynth", "vapoursynth"};
  return std::ranges::count(kNames, demuxer) > 0;
}

// Probing looks at the samples too, and a steady tone in them can pass for a transport stream.
const AVInputFormat* pcm_container(const std::string& head) {
  const std::string_view form = std::string_view(head).substr(8);
  if (form == "WAVE") return av_find_input_format("wav");
  if (head.starts_with("FORM") && form.starts_with("AIF")) return av_find_input_format("aiff");
  return head.starts_with("caff") ? av_find_input_format("caf") : nullptr;
}

// FFmpeg 5.1 reads a RIFX header, but then takes the samples for little-endian.
AVCodecID big_endian_pcm(AVCodecID codec) {
  switch (codec) {
    case AV_CODEC_ID_PCM_S16LE: return AV_CODEC_ID_PCM_S16BE;
    case AV_CODEC_ID_PCM_S24LE: return AV_CODEC_ID_PCM_S24BE;
    case AV_CODEC_ID_PCM_S32LE: return AV_CODEC_ID_PCM_S32BE;
    case AV_CODEC_ID_PCM_F32LE: return AV_CODEC_ID_PCM_F32BE;
    case AV_CODEC_ID_PCM_F64LE: return AV_CODEC_ID_PCM_F64BE;
    default: return codec;
  }
}

// FLAC has no timestamps, but only numbers on its frames. They show where damage has cost some, if
// the frames are all of one size. Old encoders numbered others in a way that FFmpeg misreads.
bool is_misdated_flac(const AVStream& stream, const AVPacket& packet) {
  const std::uint8_t* sizes = stream.codecpar->extradata;
  const bool has_one_size =
      stream.codecpar->extradata_size >= 4 && std::equal(sizes, sizes + 2, sizes + 2);
  return !has_one_size || (stream.duration > 0 && packet.pts > stream.duration);
}

// Whether the bytes have a run of frames that the demuxer of a bare stream would skip.
bool has_foreign_frames(std::string_view bytes, std::string_view demuxer) {
  constexpr int kConvincingFrames = 6;
  for (; !bytes.empty(); bytes.remove_prefix(1)) {
    const std::optional<FrameHeader> first = frame_header(bytes);
    if (!first) continue;
    const std::string_view codec = avcodec_get_name(first->codec);
    const bool is_own = demuxer == "mp3"   ? codec.starts_with("mp")
                        : demuxer == "aac" ? codec == demuxer
                                           : codec.ends_with("ac3");
    if (is_own) continue;
    int frames = 0;
    for (std::string_view rest = bytes; frames < kConvincingFrames; ++frames) {
      const std::optional<FrameHeader> next = frame_header(rest);
      if (!next || next->codec != first->codec || next->size > rest.size()) break;
      rest.remove_prefix(next->size);
    }
    if (frames == kConvincingFrames) return true;
  }
  return false;
}

// Under TagLib's names, and without what only describes the container.
void add_tags(const AVDictionary* entries, Metadata& metadata) {
  const std::map<std::string, std::string> renamed{{"ALBUM_ARTIST", "ALBUMARTIST"},
                                                   {"TRACK", "TRACKNUMBER"},
                                                   {"DISC", "DISCNUMBER"},
                                                   {"ENCODED_BY", "ENCODEDBY"}};
  for (const auto& [name, value] : entries_of(entries)) {
    const std::string key = upper_case(name);
    if (is_technical_tag(key, value) || key.starts_with("ID3V2_PRIV.")) continue;
    metadata.tags.try_emplace(renamed.contains(key) ? renamed.at(key) : key,
                              std::vector<std::string>{as_utf8(value)});
  }
}

Metadata::Picture picture_in(const AVStream& stream) {
  // libavformat's names for the first kinds of ID3v2.
  constexpr std::array<std::string_view, 9> kKinds{"Other",
                                                   "32x32 pixels 'file icon'",
                                                   "Other file icon",
                                                   "Cover (front)",
                                                   "Cover (back)",
                                                   "Leaflet page",
                                                   "Media (e.g. label side of CD)",
                                                   "Lead artist/lead performer/soloist",
                                                   "Artist/performer"};
  constexpr int kFrontCover = 3;
  const std::string kind = entry(stream.metadata, "comment");
  const auto place = static_cast<std::size_t>(std::ranges::find(kKinds, kind) - kKinds.begin());
  const AVCodecDescriptor* codec = avcodec_descriptor_get(stream.codecpar->codec_id);
  const AVPacket& packet = stream.attached_pic;
  return {codec != nullptr && codec->mime_types != nullptr ? codec->mime_types[0] : "image/",
          entry(stream.metadata, "title"),
          kind.empty() ? kFrontCover : static_cast<int>(place % kKinds.size()),
          {packet.data, packet.data + packet.size}};
}

}  // namespace

bool is_technical_tag(std::string_view name, std::string_view text) {
  constexpr std::array kStarts{
      "MAJOR_BRAND", "MINOR_VERSION", "COMPATIBLE_BRANDS", "HANDLER_NAME", "VENDOR_ID",
      "DURATION",    "BPS",           "NUMBER_OF_",        "_STATISTICS_", "TIME_REFERENCE"};
  return text.empty() || (name == "LANGUAGE" && text == "und") ||
         std::ranges::any_of(kStarts, [&](const char* start) { return name.starts_with(start); });
}

// Gives libavformat clean packets, and merges what it reads of them with what a TsReader does.
class Demuxer::Transport {
 public:
  explicit Transport(AvIo& bytes)
      : bytes_(bytes), io_([this] { return reader_.add([this] { return next_packets(); }); }) {}

  [[nodiscard]] AVIOContext* io() const { return io_.get(); }
  [[nodiscard]] const TsReader& reader() const { return reader_; }

  // Packets come in the order of the file, however far libavformat has read ahead.
  int read(AVFormatContext& format, AVPacket& packet) {
    for (;;) {
      if (const Av<AVPacket> own = reader_.next(format, place_)) {
        av_packet_move_ref(&packet, own.get());
        return 0;
      }
      if (place_ == TsReader::kAll) return AVERROR_EOF;
      if (std::exchange(is_waiting_, false) &&
          !reader_.has_replaced(format, *format.streams[waiting_->stream_index])) {
        av_packet_move_ref(&packet, waiting_.get());
        return 0;
      }
      av_packet_unref(waiting_.get());
      const int code = io_.checked(av_read_frame(&format, waiting_.get()));
      if (code < 0 && code != AVERROR_EOF) return code;
      is_waiting_ = code >= 0;
      place_ = is_waiting_
                   ? std::max(place_,
                              static_cast<std::uint64_t>(std::max<std::int64_t>(waiting_->pos, 0)))
                   : TsReader::kAll;
    }
  }

 private:
  std::string next_packets() {
    for (std::string piece; !(piece = bytes_.fetch()).empty();) {
      if (const std::string_view packets = framer_.add(piece); !packets.empty()) {
        return std::string(packets);
      }
    }
    return std::string(framer_.finish());
  }

  AvIo& bytes_;
  TsFramer framer_;
  TsReader reader_;
  AvIo io_;
  Av<AVPacket> waiting_ = allocated(av_packet_alloc());  // libavformat's, until ours are out
  bool is_waiting_ = false;
  std::uint64_t place_ = 0;
};

Demuxer::~Demuxer() = default;

std::optional<int> Demuxer::reused_pid() const {
  return transport_ ? transport_->reader().reused_pid() : std::nullopt;
}

bool Demuxer::has_unread_audio() const {
  constexpr std::uint64_t kTailBytes = 1 << 14;
  if (chain_) return chain_->is_broken();
  const std::string_view kind = format_->iformat->name;
  if (!bytes_.is_seekable() ||
      (kind != "mp3" && kind != "aac" && kind != "ac3" && kind != "eac3")) {
    return false;
  }
  const std::uint64_t size = bytes_.size().value_or(0);
  const std::uint64_t count = std::min(size, kTailBytes);
  return has_foreign_frames(bytes_.at(size - count, count), kind);
}

double Demuxer::seconds_since(const AVStream& audio) const {
  return transport_ ? transport_->reader().seconds_since_audio(audio.id) : 0;
}

Demuxer::Demuxer(Bytes& bytes, const std::string& name)
    : bytes_(bytes),
      presented_(bytes),
      io_(std::bind_front(&PresentedBytes::read, &presented_),
          bytes.is_seekable() ? std::bind_front(&PresentedBytes::seek, &presented_)
                              : AvIo::Seek()) {
  if (bytes.at(0, 7) == "#EXTM3U") throw Failure(kPlaylist);
  const AVInputFormat* kind = pcm_container(bytes.at(0, 12));
  const std::string hint = "input" + std::filesystem::path(name).extension().string();
  if (kind == nullptr &&
      io_.checked(av_probe_input_buffer2(io_.get(), &kind, hint.c_str(), nullptr, 0, 0)) < 0) {
    throw Unsupported(kUnknown);
  }
  if (is_playlist(kind->name)) throw Failure(kPlaylist);
  if (std::string_view(kind->name) == "mpegts") transport_ = std::make_unique<Transport>(io_);
  if (std::string_view(kind->name) == "ogg") {
    chain_ = std::make_unique<OggChain>([this] { return io_.fetch(); });
  }

  AVFormatContext* opening = allocated(avformat_alloc_context()).release();
  opening->pb = transport_ ? transport_->io() : chain_ ? chain_->io() : io_.get();
  opening->io_open = [](AVFormatContext* /*format*/, AVIOContext** /*io*/, const char* /*url*/,
                        int /*flags*/, AVDictionary** /*options*/) { return AVERROR(EPERM); };
  AvOptions options;
  options.set("protocol_whitelist", "none");
  // WAV's usual packets are so small that they cost more than their audio. The bytes in which it
  // looks for another codec stay as many.
  if (bytes.is_seekable() && std::string_view(kind->name) == "wav") {
    options.set("max_size", "32768");
    opening->max_probe_packets = 4;
  }
  if (is_open_ended_wav(bytes)) options.set("ignore_length", "1");
  const int code = avformat_open_input(&opening, "", kind, options.get());
  format_.reset(opening);
  if (io_.checked(code) < 0 && std::string_view(kind->name) == "wv") {
    throw Unsupported("its header is damaged, or this FFmpeg's decoder lacks what it needs");
  }
  if (code < 0) throw Failure(kUnknown);
  // If this fails, decoding may still succeed.
  static_cast<void>(io_.checked(avformat_find_stream_info(format_.get(), nullptr)));
  if (bytes.at(0, 4) == "RIFX") {
    for (AVStream* stream : streams()) {
      stream->codecpar->codec_id = big_endian_pcm(stream->codecpar->codec_id);
    }
  }

  if (!std::string_view(kind->name).starts_with("mov") || !bytes.is_seekable()) return;
  mp4_tracks_ = tags::mp4_tracks(tags::Edited(FileContents(bytes), {{0, presented_.begin(), ""}}));
  for (AVStream* stream : streams()) {
    if (const tags::Mp4Track* track = mp4_track_of(*stream);
        track != nullptr && !track->title.empty()) {
      av_dict_set(&stream->metadata, "title", track->title.c_str(), AV_DICT_DONT_OVERWRITE);
      av_dict_set(&stream->metadata, "name", nullptr, 0);
    }
  }
}

const tags::Mp4Track* Demuxer::mp4_track_of(const AVStream& stream) const {
  const auto track = std::ranges::find(mp4_tracks_, stream.id, &tags::Mp4Track::id);
  return track != mp4_tracks_.end() && !is_cover(&stream) ? &*track : nullptr;
}

// iTunes counts the frames in a tag, after the delay and the padding, and others use an edit list.
std::optional<double> Demuxer::unpadded_seconds(const AVStream& stream) const {
  constexpr double kMostPaddingSeconds = 0.2;
  const tags::Mp4Track* track = mp4_track_of(stream);
  if (track == nullptr || !track->seconds || stream.codecpar->codec_id != AV_CODEC_ID_AAC) {
    return std::nullopt;
  }
  std::uint64_t frames = 0;
  std::istringstream(entry(format_->metadata, "iTunSMPB")) >> std::hex >> frames >> frames >>
      frames >> frames;
  const double counted = static_cast<double>(frames) * av_q2d(stream.time_base);
  return frames > 0 && std::abs(counted - *track->seconds) < kMostPaddingSeconds ? counted
                                                                                 : *track->seconds;
}

int Demuxer::read(AVPacket& packet) {
  av_packet_unref(&packet);
  if (transport_) return io_.checked(transport_->read(*format_, packet));
  const int code =
      io_.checked(chain_ ? chain_->read(*format_, packet) : av_read_frame(format_.get(), &packet));
  if (code < 0) return code;
  AVStream* const stream = format_->streams[packet.stream_index];
  if (!is_audio(stream)) return code;
  // libavformat marks a short last packet as corrupt too.
  packet.flags &= ~AV_PKT_FLAG_CORRUPT;
  if (has_junk_before(packet)) packet.flags |= AV_PKT_FLAG_CORRUPT;
  // It dates bare E-AC-3 as if its substreams followed each other.
  const std::string_view kind = format_->iformat->name;
  if (kind == "ac3" || kind == "eac3" || (kind == "flac" && is_misdated_flac(*stream, packet))) {
    packet.pts = packet.dts = AV_NOPTS_VALUE;
  }
  return code;
}

// A bare stream of frames has no timestamps that could show a loss, and its parser skips what it
// cannot read. But that makes one frame seem far larger than any other.
bool Demuxer::has_junk_before(const AVPacket& packet) {
  constexpr std::int64_t kLargestGrowth = 1500;
  const std::string_view kind = format_->iformat->name;
  if (packet.pos < 0 ||
      (kind != "mp3" && kind != "ac3" && kind != "eac3" && kind != "aac" && kind != "dts")) {
    return false;
  }
  const std::int64_t end = packet.pos + packet.size;
  const std::int64_t length = last_end_ > 0 ? end - last_end_ : packet.size;
  const auto start = static_cast<std::uint64_t>(std::exchange(last_end_, end));
  const std::optional<FrameHeader> header = frame_header(bytes_of(packet));
  const bool is_one_frame = header && std::cmp_equal(header->size, length);
  const bool has_junk =
      !is_one_frame && largest_frame_ > 0 && length > largest_frame_ + kLargestGrowth;
  if (!has_junk) largest_frame_ = std::max(largest_frame_, length);
  return has_junk && !begins_with_tag(bytes_.at(start, 8));
}

Metadata Demuxer::metadata(const AVStream* audio, double start_seconds) const {
  Metadata metadata;
  add_tags(format_->metadata, metadata);
  for (const AVStream* stream : streams()) {
    if (audio == nullptr ? is_audio(stream) : stream == audio) add_tags(stream->metadata, metadata);
  }
  // Chapters count from the start of the whole file, which the audio may come after.
  const double file_start = format_->start_time != AV_NOPTS_VALUE
                                ? static_cast<double>(format_->start_time) / AV_TIME_BASE
                                : start_seconds;
  const auto ms_at = [&](std::int64_t time, AVRational unit) {
    return std::max<std::int64_t>(std::llround(1000 * (static_cast<double>(time) * av_q2d(unit) -
                                                       std::max(start_seconds - file_start, 0.0))),
                                  0);
  };
  for (const AVChapter* chapter : std::span(format_->chapters, format_->nb_chapters)) {
    const std::int64_t start = ms_at(chapter->start, chapter->time_base);
    metadata.chapters.push_back({start, std::max(start, ms_at(chapter->end, chapter->time_base)),
                                 entry(chapter->metadata, "title")});
  }
  for (const AVStream* stream : streams()) {
    if ((stream->disposition & AV_DISPOSITION_TIMED_THUMBNAILS) != 0) {
      metadata.streams.emplace_back("the chapters' pictures");
    } else if (is_cover(stream)) {
      metadata.pictures.push_back(picture_in(*stream));
    } else if (stream->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE) {
      metadata.streams.emplace_back("subtitles");
    } else if (stream->codecpar->codec_type == AVMEDIA_TYPE_ATTACHMENT) {
      metadata.streams.emplace_back("attachments");
    } else if (stream->codecpar->codec_type == AVMEDIA_TYPE_DATA && !is_remade(*stream)) {
      metadata.streams.emplace_back(has_splices(stream) ? "SCTE-35" : "a stream of data");
    }
  }
  return metadata;
}

}  // namespace loudness::tool
