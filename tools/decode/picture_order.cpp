#include "tools/decode/picture_order.h"
#include "tools/failure.h"

#include <algorithm>

namespace loudness::tool {
namespace {

constexpr std::size_t kMostReordered = 16;

}  // namespace

bool PictureOrder::is_needed(const AVFormatContext& format, const AVStream& stream) {
  const AVCodecID codec = stream.codecpar->codec_id;
  return std::string_view(format.iformat->name) == "avi" && stream.codecpar->video_delay > 0 &&
         (codec == AV_CODEC_ID_H264 || codec == AV_CODEC_ID_HEVC);
}

PictureOrder::PictureOrder(const AVStream& stream, PacketTaker next)
    : stream_(stream), next_(std::move(next)), parser_(*stream.codecpar) {
  if (!parser_) throw Failure("this build of FFmpeg cannot read the order of its pictures");
}

void PictureOrder::add(Packet packet) {
  if (packet.stream != &stream_) return next_(std::move(packet));
  const AVPacket& data = *packet.data;
  parser_.read(data);
  key_frames_ += parser_->key_frame == 1 ? 1 : 0;
  times_.push_back(data.dts);
  held_.push_back({std::move(packet), {key_frames_, parser_->output_picture_number}});
  pass_on(kMostReordered);
}

void PictureOrder::pass_on(std::size_t waiting) {
  for (; times_.size() > waiting; times_.pop_front()) {
    Picture& first = *std::ranges::min_element(
        held_, {}, [](const Picture& each) { return std::pair(each.has_time, each.order); });
    first.packet.data->pts = times_.front();
    first.has_time = true;
  }
  // Each has to be decoded before it is shown.
  const std::int64_t lead = av_rescale_q(stream_.codecpar->video_delay,
                                         av_inv_q(stream_.r_frame_rate), stream_.time_base);
  for (; !held_.empty() && held_.front().has_time; held_.pop_front()) {
    held_.front().packet.data->dts -= lead;
    next_(std::move(held_.front().packet));
  }
}

}  // namespace loudness::tool
