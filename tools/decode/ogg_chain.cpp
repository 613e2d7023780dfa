#include "tools/decode/ogg_chain.h"

#include <algorithm>
#include <span>
#include <string_view>

#include "tools/decode/codec_parameters.h"
#include "tools/decode/stream_kind.h"

namespace loudness::tool {

// It does not go by the lengths of the pages, since a link may break off in the middle of one.
void OggChain::scan() {
  constexpr std::string_view kCapture("OggS\0", 5);
  constexpr std::string_view kFirstPage("OggS\0\2\0\0\0\0\0\0\0\0", 14);
  const std::size_t end = held_.size() - std::min(is_at_end_ ? 0 : kFirstPage.size(), held_.size());
  for (std::size_t at = held_.find(kCapture, scanned_); at < end;
       at = held_.find(kCapture, at + 1)) {
    const bool is_first = std::string_view(held_).substr(at).starts_with(kFirstPage);
    if (is_first && has_data_) {
      scanned_ = at;
      is_at_next_link_ = true;
      return;
    }
    has_data_ |= !is_first;
  }
  scanned_ = std::max(scanned_, end);
}

std::string OggChain::next_of_link() {
  while (scanned_ == 0 && !is_at_next_link_ && !is_at_end_) {
    const std::string piece = fetch_();
    is_at_end_ = piece.empty();
    held_ += piece;
    scan();
  }
  std::string own = held_.substr(0, scanned_);
  held_.erase(0, std::exchange(scanned_, 0));
  return own;
}

bool OggChain::open_next(const AVFormatContext& first) {
  held_.erase(0, scanned_);
  scanned_ = 0;
  has_data_ = is_at_next_link_ = false;
  scan();
  later_.reset();
  AVFormatContext* opening = allocated(avformat_alloc_context()).release();
  opening->pb = later_io_.emplace([this] { return next_of_link(); }).get();
  opening->flags |= first.flags & AVFMT_FLAG_GENPTS;
  const int code = avformat_open_input(&opening, "", first.iformat, nullptr);
  later_.reset(opening);
  if (code < 0) return false;

  routes_.clear();
  std::vector<const AVStream*> left(first.streams, first.streams + first.nb_streams);
  bool has_audio = false;
  for (const AVStream* stream : streams_of(*later_)) {
    Route& route = routes_.emplace_back();
    const auto like = std::ranges::find_if(left, [&](const AVStream* each) {
      return each->codecpar->codec_type == stream->codecpar->codec_type && !is_cover(each);
    });
    if (like == left.end() || is_cover(stream)) continue;
    route = {*like, copy_of(*stream->codecpar)};
    left.erase(like);
    has_audio |= is_audio(stream);
  }
  return has_audio;
}

int OggChain::read(AVFormatContext& first, AVPacket& packet) {
  while (!is_broken_) {
    const int code = av_read_frame(later_ ? later_.get() : &first, &packet);
    if (code < 0 && is_at_next_link_ && avio_feof(later_ ? later_->pb : first.pb) != 0) {
      is_broken_ = !open_next(first);
      continue;
    }
    if (code < 0 || !later_) return code;
    const auto index = static_cast<std::size_t>(packet.stream_index);
    if (index < routes_.size() && routes_[index].to != nullptr) {
      const Route& route = routes_[index];
      av_packet_rescale_ts(&packet, later_->streams[index]->time_base, route.to->time_base);
      packet.stream_index = route.to->index;
      set_format(packet, route.format);
      return code;
    }
    av_packet_unref(&packet);
  }
  return AVERROR_EOF;
}

}  // namespace loudness::tool
