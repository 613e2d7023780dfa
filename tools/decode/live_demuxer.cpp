#include "tools/decode/live_demuxer.h"

#include <algorithm>
#include <span>
#include <utility>

#include "tools/decode/stream_kind.h"
#include "tools/failure.h"

namespace loudness::tool {

void LiveDemuxer::run(bool is_transport_stream) {
  if (is_transport_stream) reader_.emplace();
  AVFormatContext* opening = allocated(avformat_alloc_context()).release();
  opening->pb = io_.get();
  opening->max_probe_packets = 10;
  const int code =
      avformat_open_input(&opening, "", av_find_input_format(reader_ ? "mpegts" : "flv"), nullptr);
  format_.reset(opening);
  if (io_.checked(code) < 0) throw Failure("it is damaged: " + error_text(code));
  format_->probesize = 1 << 15;  // All streams wait while an unknown one is probed.

  constexpr int kMostFailures = 1000;
  for (int failures = 0; failures < kMostFailures;) {
    Av<AVPacket> packet = allocated(av_packet_alloc());
    const int result = io_.checked(av_read_frame(format_.get(), packet.get()));
    if (result == AVERROR_EOF || (result < 0 && avio_feof(io_.get()) != 0)) return take_own();
    failures = result < 0 ? failures + 1 : 0;
    if (result < 0) continue;
    if (!reader_ || !reader_->has_replaced(*format_, *format_->streams[packet->stream_index])) {
      take_(std::move(packet));
    }
  }
  throw Failure("it is damaged, and nothing more can be read");
}

void LiveDemuxer::take_own() {
  if (!reader_ || !format_) return;
  while (Av<AVPacket> packet = reader_->next(*format_, TsReader::kAll)) take_(std::move(packet));
}

// libavformat has read all the tables so far, and may have no packet to return for long.
std::string LiveDemuxer::next_bytes() {
  take_own();
  return reader_ ? reader_->add(fetch_) : fetch_();
}

bool LiveDemuxer::has_news() {
  std::uint64_t signature = 1;
  const auto add = [&](auto number) {
    signature = signature * 1'000'003 + static_cast<std::uint64_t>(number);
  };
  for (const AVStream* stream : streams_of(*format_)) {
    add(stream->codecpar->codec_type);
    add(reader_ && reader_->has_left(*stream));
  }
  for (const AVProgram* programme : std::span(format_->programs, format_->nb_programs)) {
    add(programme->pmt_version);
    for (const unsigned index : std::span(programme->stream_index, programme->nb_stream_indexes)) {
      add(index);
    }
  }
  return std::exchange(signature_, signature) != signature;
}

bool LiveDemuxer::is_complete() const {
  const std::span streams = streams_of(*format_);
  if (format_->nb_programs == 0) {
    return std::ranges::any_of(streams, is_audio) && std::ranges::any_of(streams, is_video);
  }
  return std::ranges::all_of(
      std::span(format_->programs, format_->nb_programs),
      [](const AVProgram* each) { return each->pmt_pid == 0 || each->nb_stream_indexes > 0; });
}

std::vector<Listing> LiveDemuxer::listings() const {
  std::vector<AVStream*> audio;
  for (AVStream* stream : streams_of(*format_)) {
    if (is_audio(stream) && !(reader_ && reader_->has_left(*stream)) &&
        (format_->nb_programs == 0 || programme_of(*format_, *stream) != nullptr)) {
      audio.push_back(stream);
    }
  }
  put_in_order(*format_, audio);
  std::vector<Listing> all;
  all.reserve(audio.size());
  for (AVStream* stream : audio) all.push_back(listing_of(*format_, *stream, all.size()));
  return all;
}

}  // namespace loudness::tool
