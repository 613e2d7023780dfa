#include "tools/input/decoder.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "tools/input/demuxer.h"
#include "tools/input/file_end.h"
#include "tools/input/joiner.h"
#include "tools/input/stream_decoder.h"
#include "tools/interruption.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

// A demuxer that fails this often in a row will not find its way back.
constexpr int kMostFailedReads = 100;

struct Track {
  explicit Track(AVStream& audio) : stream(audio) {}

  AVStream& stream;
  Source source;
  std::optional<Feeder> feeder;
  std::optional<StreamDecoder> decoder;  // until it fails
};

class Reader {
 public:
  Reader(Bytes& bytes, const std::string& name, const ReadSettings& settings,
         const NextSink& next_sink)
      : bytes_(bytes), settings_(settings), next_sink_(next_sink), demuxer_(bytes, name) {
    if (wanted_.empty()) wanted_ = {0};
    if (wanted_.size() > 1) {
      joiner_.emplace(joined_feeder_.emplace(settings.selection, next_sink(), joined_));
    }
  }

  std::vector<Source> run(const Progress& progress) {
    Pacer pacer(progress);
    const Av<AVPacket> packet = allocated(av_packet_alloc());
    int failed_reads = 0;
    if (settings_.others != nullptr) settings_.others->begin(demuxer_.format());
    open_tracks();
    // In a transport stream, the audio may only appear after some time.
    while (!tracks_.empty() || (demuxer_.format().ctx_flags & AVFMTCTX_NOHEADER) != 0) {
      check_for_interruption();
      const int code = demuxer_.read(*packet);
      failed_reads = code < 0 ? failed_reads + 1 : 0;
      if (code == AVERROR_EOF || failed_reads == kMostFailedReads) break;
      open_tracks();
      code < 0 ? note_damage() : take(*packet);
      if (const auto size = bytes_.size()) {
        pacer.report(static_cast<double>(bytes_.position()) / static_cast<double>(*size));
      }
    }
    if (audio_.empty()) throw Unsuitable("it has no audio");
    if (tracks_.empty()) {
      throw Failure("it has no audio stream " + std::to_string(std::ranges::max(wanted_) + 1) +
                    ", only " + std::to_string(audio_.size()));
    }
    return finish(failed_reads == kMostFailedReads && !avio_feof(demuxer_.format().pb));
  }

 private:
  void open_tracks() {
    for (AVStream* stream :
         demuxer_.streams().subspan(std::exchange(streams_seen_, demuxer_.streams().size()))) {
      if (is_audio(stream)) audio_.push_back(stream);
      if (!is_audio(stream) && settings_.others == nullptr) stream->discard = AVDISCARD_ALL;
    }
    if (settings_.selection.all_streams) {
      while (tracks_.size() < audio_.size()) open_track(tracks_.size());
    } else if (tracks_.empty() && std::ranges::max(wanted_) < audio_.size()) {
      for (AVStream* stream : audio_) {
        if (settings_.others == nullptr) stream->discard = AVDISCARD_ALL;
      }
      for (const std::size_t number : wanted_) open_track(number);
    }
  }

  void open_track(std::size_t number) {
    Track& track = tracks_.emplace_back(*audio_[number]);
    Source& source = track.source;
    track.stream.discard = AVDISCARD_DEFAULT;
    source.streams = {number};
    source.index = track.stream.index;
    source.container = demuxer_.format().iformat->name;
    if (const std::string language = entry(track.stream.metadata, "language"); language != "und") {
      source.language = language;
    }
    Feeder& feeder =
        joiner_ ? track.feeder.emplace(
                      Selection{}, joiner_->add_stream(track.stream.codecpar->ch_layout, source),
                      source)
                : track.feeder.emplace(settings_.selection, next_sink_(), source);
    guarded(track, [&] { track.decoder.emplace(bytes_, track.stream, feeder, source); });
  }

  // Where each stream is measured by itself, one that fails does not cost the others their result.
  template <typename Action>
  void guarded(Track& track, Action action) {
    try {
      action();
    } catch (const Failure& failure) {
      if (!settings_.selection.all_streams || failure.is_of_output()) throw;
      track.source.failure = failure.what();
      track.decoder.reset();
    }
  }

  void note_damage() {
    for (Track& track : tracks_) {
      if (track.feeder) track.feeder->note_damage();
    }
  }

  void take(AVPacket& packet) {
    for (Track& track : tracks_) {
      if (packet.stream_index != track.stream.index) continue;
      return guarded(track, [&] {
        if (track.decoder) track.decoder->take(packet);
      });
    }
    if (settings_.others != nullptr) settings_.others->copy(packet);
  }

  std::vector<Source> finish(bool gave_up) {
    for (Track& track : tracks_) {
      guarded(track, [&] {
        if (track.decoder) track.decoder->finish();
      });
    }
    if (joiner_) joiner_->finish();
    bytes_.skip_to_end();
    std::vector<Source> sources;
    for (Track& track : tracks_) {
      Source& source = track.source;
      if (!source.failure) source.truncation = truncation(track, gave_up);
      source.origin_seconds = static_cast<double>(origin_of(demuxer_.format())) / AV_TIME_BASE;
      source.has_video = std::ranges::any_of(demuxer_.streams(), is_video);
      if (settings_.metadata) {
        source.metadata = demuxer_.metadata(track.stream, source.start_seconds);
      }
      sources.push_back(std::move(source));
    }
    const Selection& selection = settings_.selection;
    if (selection.streams.empty() && !selection.all_streams && audio_.size() > 1) {
      sources[0].warnings.push_back("only the first of its " + std::to_string(audio_.size()) +
                                    " audio streams is used; --stream all takes each of them");
    }
    if (joiner_) return {joined(sources)};
    return sources;
  }

  Source joined(const std::vector<Source>& parts) {
    joined_.streams = wanted_;
    joined_.codec = parts[0].codec;
    joined_.language = parts[0].language;
    for (const Source& part : parts) {
      if (part.truncation) joined_.truncation = part.truncation;
      for (const std::string& warning : part.warnings) {
        joined_.warnings.push_back("in stream " + numbers_text(part.streams) + ", " + warning);
      }
    }
    return joined_;
  }

  [[nodiscard]] std::optional<std::string> truncation(const Track& track, bool gave_up) const {
    const std::string end = clock_time(track.source.seconds);
    const Ending ending = ending_of(bytes_);
    if (ending == Ending::Cut) return "it is truncated: the audio breaks off at " + end;
    if (gave_up) return "it is damaged: nothing can be read after " + end;

    // A length that is estimated from the bitrate proves nothing, and nor does that of other
    // streams.
    const AVFormatContext& format = demuxer_.format();
    const bool is_own = format.nb_streams == 1 ||
                        std::ranges::none_of(demuxer_.streams(), is_video) ||
                        track.source.container == "mxf";
    if (ending == Ending::Whole ||
        format.duration_estimation_method != AVFMT_DURATION_FROM_STREAM || !is_own ||
        track.stream.duration <= 0) {
      return std::nullopt;
    }
    const double declared =
        static_cast<double>(track.stream.duration) * av_q2d(track.stream.time_base);
    const double leeway = track.source.container == "flac" ? 0.001 : 0.25 + declared / 100;
    if (track.source.seconds + leeway >= declared) return std::nullopt;
    return "it is truncated or damaged: the audio lasts " + end + " of " + clock_time(declared);
  }

  Bytes& bytes_;
  const ReadSettings& settings_;
  const NextSink& next_sink_;
  Demuxer demuxer_;
  std::vector<std::size_t> wanted_ = settings_.selection.streams;
  std::size_t streams_seen_ = 0;
  std::vector<AVStream*> audio_;

  Source joined_;
  std::optional<Feeder> joined_feeder_;
  std::optional<Joiner> joiner_;
  std::deque<Track> tracks_;
};

}  // namespace

std::vector<Source> decode(Bytes& bytes, const std::string& name, const ReadSettings& settings,
                           const NextSink& next_sink, const Progress& progress) {
  try {
    return Reader(bytes, name, settings, next_sink).run(progress);
  } catch (const Failure& failure) {
    if (!failure.is_of_output() && bytes.size() && ending_of(bytes) == Ending::Cut) {
      throw Failure("it is truncated, and cannot be decoded");
    }
    throw;
  }
}

}  // namespace loudness::tool
