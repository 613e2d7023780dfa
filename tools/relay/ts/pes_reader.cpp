#include "tools/relay/ts/pes_reader.h"

#include <algorithm>
#include <utility>

#include "tools/decode/audio_frames.h"
#include "tools/decode/ts_demuxer.h"

namespace loudness::tool {
namespace {

constexpr std::size_t kLongestPayload = 1 << 17;

}  // namespace

std::shared_ptr<Pes> PesReader::add(const TsPacket& packet) {
  if (packet.is_scrambled()) cut();
  if (packet.is_scrambled() || !packet.has_payload() || packet.has_error()) return nullptr;
  const std::optional<TsPacket> last = std::exchange(last_, packet);
  if (last && last->counter() == packet.counter() &&
      std::ranges::equal(last->payload(), packet.payload())) {
    return nullptr;  // A packet may come twice.
  }
  if (last && (last->counter() + 1) % 16 != packet.counter()) {
    has_lost_ |= !packet.is_discontinuity();
    bytes_.clear();
    for (Open& open : open_) open.start = 0;
    is_in_sync_ = false;
  }
  if (packet.is_start()) {
    complete();
    pes_ = std::make_shared<Pes>();
  }
  if (!pes_) return nullptr;

  std::shared_ptr<Pes> pes = pes_;
  std::string_view bytes = text_of(packet.payload());
  if (pes->header.size() < pes_header_size(pes->header)) read_header(bytes);
  if (!pes_) return nullptr;
  if (length_ > 0) bytes = bytes.substr(0, length_ - pes->payload.size());
  pes->payload += bytes;
  bytes_ += bytes;
  if (pes->payload.size() >= (length_ > 0 ? length_ : kLongestPayload)) {
    complete();
  } else {
    split();
  }
  return pes;
}

void PesReader::read_header(std::string_view& bytes) {
  std::string& header = pes_->header;
  length_ = 0;
  for (; !bytes.empty() && header.size() < pes_header_size(header); bytes.remove_prefix(1)) {
    header += bytes.front();
  }
  if (header.size() < pes_header_size(header)) return;
  if (!header.starts_with(std::string_view("\0\0\1", 3)) || (byte_at(header, 6) & 0xc0) != 0x80) {
    return pes_.reset();
  }
  length_ = pes_size(header) - std::min(pes_size(header), header.size());
  pes_->pts = pts_of_pes(header);
  listener_.note_header(*pes_);
  open_.push_back({pes_, bytes_.size()});
}

void PesReader::complete() {
  if (!pes_) return;
  std::exchange(pes_, nullptr)->is_whole = true;
  split();
}

void PesReader::cut() {
  complete();
  follow_packets(SIZE_MAX);
  bytes_.clear();
  last_.reset();
  is_in_sync_ = false;
}

void PesReader::split() {
  std::size_t place = 0;
  for (follow_packets(place); !open_.empty() && place < bytes_.size(); follow_packets(place)) {
    const std::optional<std::size_t> size = frame_at(place);
    if (!size) break;
    is_in_sync_ = *size > 0;
    if (is_in_sync_) {
      listener_.take_frame(*open_.front().pes, codec_,
                           std::string_view(bytes_).substr(place, *size),
                           std::exchange(has_lost_, false));
    }
    place += std::max<std::size_t>(*size, 1);
  }
  bytes_.erase(0, place);
  for (Open& open : open_) open.start -= std::min(open.start, place);
}

// Ends the packets that lie before `place`, and begins the one that it is in.
void PesReader::follow_packets(std::size_t place) {
  for (; !open_.empty(); open_.pop_front()) {
    Open& open = open_.front();
    if (!std::exchange(open.has_begun, true)) {
      const std::size_t passed = place - std::min(place, open.start);
      open.pes->tail = is_in_sync_ ? std::min(passed, open.pes->payload.size()) : 0;
      is_aligned_ = open.pes->tail == 0;
      listener_.begin_frames(open.pes);
    }
    if (!open.pes->is_whole || place < (open_.size() > 1 ? open_[1].start : bytes_.size())) return;
    listener_.end_frames(*open.pes);
  }
}

// The size of the frame there, 0 if there is none, and nothing while more bytes could tell.
std::optional<std::size_t> PesReader::frame_at(std::size_t place) {
  const std::string_view rest = std::string_view(bytes_).substr(place);
  const Pes& pes = *open_.front().pes;
  const std::size_t left = (open_.size() > 1 ? open_[1].start : bytes_.size()) - place;
  if (!is_self_framing(declared_)) return pes.is_whole ? std::optional(left) : std::nullopt;
  if (rest.size() < FrameHeader::kBytes) return std::nullopt;

  const std::optional<FrameHeader> header = frame_header(rest);
  const bool is_expected = is_in_sync_ || left == pes.payload.size();
  if (!header || (!is_expected && header->codec != codec_)) return 0;
  // A splicer may cut a frame short, and that must not take the next packet's first frame with it.
  if (is_aligned_ && header->size > left && frame_header(rest.substr(left))) return 0;
  std::size_t size = header->size;
  while (header->codec == AV_CODEC_ID_EAC3 || header->codec == AV_CODEC_ID_AC3) {
    if (size > rest.size() || (pes.is_whole && size == left)) break;
    if (rest.size() < size + FrameHeader::kBytes) return std::nullopt;
    const std::optional<FrameHeader> next = frame_header(rest.substr(size));
    if (!next || next->begins_access_unit()) break;
    size += next->size;
  }
  if (size > rest.size()) return std::nullopt;
  codec_ = header->codec;
  return size;
}

}  // namespace loudness::tool
