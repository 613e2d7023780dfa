#include "tools/decode/ts_demuxer.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "core/items/scte35.h"

namespace loudness::tool {
namespace {

constexpr std::size_t kLongestPes = 6 + 0xffff;
// A network may repeat a whole datagram, which has seven packets.
constexpr unsigned kLongestRepeat = 7;
// The same packet after a longer time is a new one, as where two recordings of a cue are joined.
constexpr std::int64_t kLatestRepeatTicks = 3 * kTicksPerSecond / 2;

}  // namespace

std::string TsDemuxer::add(std::string_view packets) {
  std::string kept;
  kept.reserve(packets.size());
  for (; packets.size() >= TsPacket::kSize; packets.remove_prefix(TsPacket::kSize)) {
    if (!take(TsPacket::at_start_of(packets))) continue;
    kept += packets.substr(0, TsPacket::kSize);
    place_ += TsPacket::kSize;
  }
  return kept;
}

void TsDemuxer::finish() {
  for (auto& [number, pid] : pids_) end_pes(pid);
}

// Returns false for a duplicate.
bool TsDemuxer::take(const TsPacket& packet) {
  const int number = packet.pid();
  if (packet.has_error() || number == TsPacket::kNullPid) return true;

  Pid& pid = pids_[number];
  pid.number = number;
  if (const std::optional<std::int64_t> pcr = packet.pcr()) {
    clock_ = pcr;
    if (!std::exchange(pid.has_pcr, true)) pid.time.reset();
    take_time(pid, *pcr);
  }
  const bool may_jump = packet.is_discontinuity();
  const std::string_view payload = text_of(packet.payload());
  if (payload.empty()) {
    if (may_jump) pid.counter.reset();
    return true;
  }

  const bool is_start = packet.is_start();
  const auto counter = static_cast<unsigned>(packet.counter());
  const unsigned step = pid.counter ? (counter - *pid.counter) % kCounterValues : 1;
  const std::size_t hash = std::hash<std::string_view>()(payload);
  const bool is_behind = step == 0 || (step > kCounterValues - kLongestRepeat && !may_jump);
  if (std::exchange(pid.hashes.at(counter), hash) == hash && is_behind &&
      ticks_ - pid.ticks_at_packet < kLatestRepeatTicks) {
    return false;
  }
  pid.ticks_at_packet = ticks_;
  pid.counter = counter;
  // Some multiplexers never count at all.
  if (step > 1 && !may_jump) {
    const bool is_inside = !is_start || (pid.has_header && pes_size(pid.bytes) > 0);
    end_pes(pid);
    pid.loss = std::max(pid.loss, is_inside ? TsPayload::Loss::Certain : TsPayload::Loss::Possible);
    pid.sections.reset();
  }

  if (packet.is_scrambled()) {
    end_pes(pid);
    if (is_start) payloads_.push_back({TsPayload::Kind::Scrambled, number, {}, clock_, {}, place_});
    return true;
  }
  if (is_start) {
    begin_unit(pid, payload);
  } else if (pid.has_audio) {
    pid.bytes += payload;
  }
  if (pid.sections) {
    for (const TsBytes& section : pid.sections->add(packet)) take_section(number, section);
  }
  const std::size_t size = pid.has_header ? pes_size(pid.bytes) : 0;
  if (pid.bytes.size() >= (size > 0 ? size : kLongestPes)) end_pes(pid);
  return true;
}

// The PCRs may go with the audio that carried them, so the other streams' timestamps count too.
// Those of pictures step back and forth.
void TsDemuxer::take_time(Pid& pid, std::int64_t time) {
  const std::int64_t step = pid.time ? ticks_between(*pid.time, time) : kTicksPerSecond;
  if (!pid.has_pcr && step < 0 && step > -kTicksPerSecond) return;
  pid.ticks = step >= 0 && step < kTicksPerSecond ? pid.ticks + step : ticks_;
  ticks_ = std::max(ticks_, pid.ticks);
  pid.time = time;
}

double TsDemuxer::seconds_since_audio(int pid) const {
  const auto found = pids_.find(pid);
  return found != pids_.end()
             ? static_cast<double>(ticks_ - found->second.ticks_at_audio) / kTicksPerSecond
             : 0;
}

void TsDemuxer::begin_unit(Pid& pid, std::string_view payload) {
  const bool is_cut_short = pid.has_header && pes_size(pid.bytes) > 0;
  end_pes(pid);
  if (is_cut_short) pid.loss = std::max(pid.loss, TsPayload::Loss::Possible);
  if (payload.starts_with({"\0\0\1", 3})) {
    // MPEG audio and AAC have ids of their own, and the others are private or extended streams.
    const unsigned id = byte_at(payload, 3);
    const bool is_audio = id >> 5 == 6 || id == 0xbd || id == 0xfd;
    if (std::exchange(pid.has_audio, is_audio) && id >> 4 == 0xe) {
      payloads_.push_back({TsPayload::Kind::Picture, pid.number, {}, {}, {}, place_});
    }
    const std::optional<std::int64_t> pts = pts_of_pes(payload);
    if (pts && !pid.has_pcr && (is_audio || id >> 4 == 0xe)) take_time(pid, *pts);
    if (is_audio) note_audio(pid, pts);
    pid.sections.reset();
    pid.has_header = is_audio;
    pid.bytes = is_audio ? payload : "";
  } else if (!pid.sections) {
    pid.has_audio = false;
    pid.sections.emplace();
  }
}

// A multiplexer may hold the last of a stream's audio back until all the others have ended.
void TsDemuxer::note_audio(Pid& pid, std::optional<std::int64_t> pts) const {
  const std::int64_t step = pts && pid.pts ? ticks_between(*pid.pts, *pts) : -1;
  const bool is_overdue = step > 0 && ticks_ - pid.ticks_at_audio > step + kTicksPerSecond;
  pid.ticks_at_audio = is_overdue ? pid.ticks_at_audio + step : ticks_;
  pid.pts = pts;
}

void TsDemuxer::end_pes(Pid& pid) {
  if (!pid.has_audio || pid.bytes.empty()) return;
  TsPayload payload{TsPayload::Kind::Audio,
                    pid.number,
                    std::exchange(pid.bytes, {}),
                    {},
                    std::exchange(pid.loss, TsPayload::Loss::None),
                    place_,
                    pid.stream_type,
                    pid.descriptors};
  std::string& bytes = payload.bytes;
  if (std::exchange(pid.has_header, false)) {
    if (pes_size(bytes) > 0) bytes.resize(std::min(bytes.size(), pes_size(bytes)));
    payload.pts = pts_of_pes(bytes);
    bytes.erase(0, pes_header_size(bytes));
  }
  payloads_.push_back(std::move(payload));
}

void TsDemuxer::take_section(int pid, TsSpan section) {
  constexpr std::uint8_t kSpliceTable = 0xfc;
  if (section[0] == kSpliceTable) {
    payloads_.push_back(
        {TsPayload::Kind::Splice, pid, std::string(text_of(section)), {}, {}, place_});
  }
  if (section[0] != kPmtTable || !is_current(section)) return;
  for (const TsSpan entry : entries_in(section, start_of_streams(section), kStreamHead)) {
    Pid& stream = pids_[pid_at(&entry[1])];
    stream.stream_type = entry[0];
    stream.descriptors.assign(entry.begin() + kStreamHead, entry.end());
  }
}

}  // namespace loudness::tool
