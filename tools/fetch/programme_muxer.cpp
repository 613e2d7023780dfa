#include "tools/fetch/programme_muxer.h"

#include <gst/tag/tag.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <exception>
#include <map>
#include <mutex>
#include <span>
#include <thread>
#include <utility>
#include <vector>

#include "tools/av.h"
#include "tools/av_io.h"
#include "tools/failure.h"
#include "tools/fetch/bytes.h"

namespace loudness::tool {
namespace {

constexpr std::size_t kMostMuxedBytes = 1 << 18;
constexpr AVRational kMuxerTicks{1, 90000};
constexpr std::int64_t kLongestStep = 10 * kMuxerTicks.den;
constexpr std::array kMuxedCodecs{AV_CODEC_ID_H264, AV_CODEC_ID_HEVC, AV_CODEC_ID_MPEG2VIDEO,
                                  AV_CODEC_ID_AAC,  AV_CODEC_ID_AC3,  AV_CODEC_ID_EAC3,
                                  AV_CODEC_ID_MP2,  AV_CODEC_ID_MP3};

// The demuxer would not pass on the options that verify a server.
int open_segment(AVFormatContext* format, AVIOContext** io, const char* url, int flags,
                 AVDictionary** given) {
  AvOptions options;
  if (given != nullptr) av_dict_copy(options.get(), *given, 0);
  set_download_options(options);
  return avio_open2(io, url, flags, &format->interrupt_callback, options.get());
}

// The picture comes first, and then the default language.
std::vector<AVStream*> programme_in(AVFormatContext& format) {
  const std::span all = streams_of(format);
  const auto bit_rate_of = [](const AVStream* stream) {
    return std::strtoll(entry(stream->metadata, "variant_bitrate").c_str(), nullptr, 10);
  };
  AVStream* picture = nullptr;
  for (AVStream* each : all) {
    if (each->codecpar->codec_type != AVMEDIA_TYPE_VIDEO ||
        (each->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0) {
      continue;
    }
    if (picture == nullptr || bit_rate_of(each) > bit_rate_of(picture)) picture = each;
  }
  if (picture == nullptr) throw Unsupported("it has no picture");
  std::vector<AVStream*> chosen{picture};
  const AVProgram* variant = av_find_program_from_stream(&format, nullptr, picture->index);
  if (variant == nullptr) throw Unsupported("it has no variant");
  for (const unsigned index : std::span(variant->stream_index, variant->nb_stream_indexes)) {
    if (all[index]->codecpar->codec_type == AVMEDIA_TYPE_AUDIO) chosen.push_back(all[index]);
  }
  std::stable_partition(chosen.begin() + 1, chosen.end(), [](const AVStream* each) {
    return (each->disposition & AV_DISPOSITION_DEFAULT) != 0;
  });
  return chosen;
}

}  // namespace

class ProgrammeMuxer::Worker {
 public:
  void run(const std::string& url) {
    std::exception_ptr failure;
    try {
      open_muxer(open_demuxer(url));
      copy_packets();
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
    if (muxer_) muxer_->pb = nullptr;
    muxer_.reset();
    demuxer_.reset();
    const std::scoped_lock lock(mutex_);
    failure_ = failure;
    has_ended_ = true;
    changed_.notify_all();
  }

  std::optional<std::string> read() {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, std::chrono::milliseconds(100),
                      [&] { return !bytes_.empty() || has_ended_; });
    changed_.notify_all();
    if (!bytes_.empty() || !has_ended_) return std::exchange(bytes_, {});
    if (failure_) std::rethrow_exception(failure_);
    return std::nullopt;
  }

  // Nothing interrupts the lookup of a name, so the thread may be left to end by itself.
  void stop() {
    std::unique_lock lock(mutex_);
    is_stopping_ = true;
    changed_.notify_all();
    changed_.wait_for(lock, std::chrono::milliseconds(300), [&] { return has_ended_; });
  }

  [[nodiscard]] double seconds() const { return seconds_; }

 private:
  struct Track {
    AVStream* out;
    std::int64_t offset = 0;
    std::optional<std::int64_t> last_dts{};
    std::int64_t step = 1;
  };

  std::vector<AVStream*> open_demuxer(const std::string& url) {
    AVFormatContext* format = allocated(avformat_alloc_context()).release();
    format->interrupt_callback = {
        [](void* self) { return static_cast<Worker*>(self)->is_stopping_ ? 1 : 0; }, this};
    format->io_open = open_segment;
    format->max_analyze_duration = AV_TIME_BASE;
    AvOptions options;
    options.set("format_whitelist", "hls,mpegts,mov,aac,ac3,eac3,mp3,webvtt");
    options.set("http_persistent", "0");
    options.set("extension_picky", "0");  // That guards local files, and none can be opened.
    int code = avformat_open_input(&format, url.c_str(), nullptr, options.get());
    if (code < 0) throw Unsupported(error_text(code));
    demuxer_.reset(format);
    std::vector<AVStream*> chosen = programme_in(*format);
    for (AVStream* each : streams_of(*format)) {
      if (std::ranges::count(chosen, each) == 0) each->discard = AVDISCARD_ALL;
    }
    code = avformat_find_stream_info(format, nullptr);
    if (code < 0) throw Unsupported(error_text(code));
    seconds_ = static_cast<double>(std::max<std::int64_t>(format->duration, 0)) / AV_TIME_BASE;
    return chosen;
  }

  void open_muxer(const std::vector<AVStream*>& streams) {
    AVFormatContext* made = nullptr;
    avformat_alloc_output_context2(&made, nullptr, "mpegts", nullptr);
    muxer_ = allocated(made);
    made->pb = io_.get();
    made->max_delay = 700'000;
    for (const AVStream* in : streams) {
      if (std::ranges::count(kMuxedCodecs, in->codecpar->codec_id) == 0) {
        throw Unsupported("it has a codec that cannot go into a transport stream");
      }
      AVStream* out = &new_stream(*made, in->codecpar);
      std::string language = entry(in->metadata, "language");
      language = language.substr(0, language.find('-'));
      const char* code = language.size() == 2
                             ? gst_tag_get_language_code_iso_639_2B(language.c_str())
                             : language.c_str();
      if (!language.empty()) av_dict_set(&out->metadata, "language", code, 0);
      tracks_.insert({in->index, {out}});
    }
    AvOptions options;
    options.set("pes_payload_size", "0");
    if (const int code = avformat_write_header(made, options.get()); code < 0) {
      throw Unsupported(error_text(code));
    }
  }

  void copy_packets() {
    const Av<AVPacket> packet = allocated(av_packet_alloc());
    int code = 0;
    for (; !is_stopping_ && (code = av_read_frame(demuxer_.get(), packet.get())) >= 0;
         av_packet_unref(packet.get())) {
      const auto found = tracks_.find(packet->stream_index);
      if (found == tracks_.end() || packet->dts == AV_NOPTS_VALUE) continue;
      av_packet_rescale_ts(packet.get(), demuxer_->streams[found->first]->time_base, kMuxerTicks);
      keep_time(*packet, found->second);
      packet->stream_index = found->second.out->index;
      av_write_frame(muxer_.get(), packet.get());  // One that it refuses is damaged.
      avio_flush(io_.get());
    }
    av_write_trailer(muxer_.get());
    if (code != AVERROR_EOF) throw Failure("cannot download it: " + error_text(code));
  }

  // The first stream to meet a discontinuity closes it, and the others move by as much.
  void keep_time(AVPacket& packet, Track& track) {
    const std::int64_t last = track.last_dts.value_or(packet.dts + offset_ - 1);
    const auto follows = [&](std::int64_t offset) {
      return std::abs(packet.dts + offset - last - kLongestStep / 2) <
             kLongestStep / 2 + kMuxerTicks.den / 4;
    };
    if (!track.last_dts || !follows(track.offset)) {
      if (!follows(offset_)) offset_ = last + track.step - packet.dts;
      track.offset = offset_;
    }
    move_in_time(packet, std::max(track.offset, last + 1 - packet.dts));
    track.step = std::max<std::int64_t>(packet.duration, 1);
    track.last_dts = packet.dts;
  }

  void add(std::string_view bytes) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return bytes_.size() < kMostMuxedBytes || is_stopping_; });
    bytes_ += bytes;
    changed_.notify_all();
  }

  Av<AVFormatContext> demuxer_;
  AvIo io_{[this](std::string_view bytes) { add(bytes); }};
  Av<AVFormatContext> muxer_;
  std::map<int, Track> tracks_;  // by the demuxer's index
  std::int64_t offset_ = 0;      // since the last discontinuity
  std::atomic<double> seconds_ = 0;
  std::atomic<bool> is_stopping_ = false;

  std::mutex mutex_;  // guards the rest
  std::condition_variable changed_;
  std::string bytes_;
  bool has_ended_ = false;
  std::exception_ptr failure_;
};

ProgrammeMuxer::ProgrammeMuxer(const std::string& url) : worker_(std::make_shared<Worker>()) {
  std::thread([worker = worker_, url] { worker->run(url); }).detach();
}

ProgrammeMuxer::~ProgrammeMuxer() { worker_->stop(); }

std::optional<std::string> ProgrammeMuxer::read() { return worker_->read(); }

double ProgrammeMuxer::seconds() const { return worker_->seconds(); }

}  // namespace loudness::tool
