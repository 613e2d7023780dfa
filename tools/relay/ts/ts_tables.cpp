#include "tools/relay/ts/ts_tables.h"

#include <algorithm>

namespace loudness::tool {
namespace {

constexpr int kCatPid = 1;
constexpr int kTimePid = 0x14;
constexpr std::uint8_t kPatId = 0;
constexpr std::uint8_t kCatId = 1;
constexpr std::size_t kSectionHead = 8;
constexpr std::uint8_t kConditionalAccess = 9;
constexpr std::uint8_t kLanguage = 0xa;
constexpr std::uint8_t kDvbAc3 = 0x6a;
constexpr std::uint8_t kDvbEac3 = 0x7a;
constexpr std::uint8_t kDvbDts = 0x7b;
constexpr std::uint8_t kDvbAac = 0x7c;
constexpr std::uint8_t kPrivateData = 6;

int number_at(const std::uint8_t* bytes) { return bytes[0] << 8 | bytes[1]; }
int key_of(std::uint8_t table, int number) { return table << 16 | number; }

void add_access_pids(TsSpan descriptors, std::vector<int>& pids) {
  for (const TsSpan each : descriptors_in(descriptors)) {
    if (each[0] == kConditionalAccess && each.size() >= 6) pids.push_back(pid_at(&each[4]));
  }
}

AVCodecID codec_of_type(std::uint8_t type) {
  switch (type) {
    case 0x03:
    case 0x04: return AV_CODEC_ID_MP2;
    case 0x0f: return AV_CODEC_ID_AAC;
    case 0x11: return AV_CODEC_ID_AAC_LATM;
    case 0x81: return AV_CODEC_ID_AC3;
    case 0x87: return AV_CODEC_ID_EAC3;
    case 0x8a: return AV_CODEC_ID_DTS;
    default: return AV_CODEC_ID_NONE;
  }
}

AVCodecID codec_of_descriptor(TsSpan descriptor) {
  const auto registers = std::bind_front(is_registered_as, descriptor);
  if (descriptor[0] == kDvbAc3 || registers("AC-3")) return AV_CODEC_ID_AC3;
  if (descriptor[0] == kDvbEac3 || registers("EAC3")) return AV_CODEC_ID_EAC3;
  if (descriptor[0] == kDvbDts || registers("DTS")) return AV_CODEC_ID_DTS;
  if (descriptor[0] == kDvbAac) return AV_CODEC_ID_AAC;
  if (registers("BSSD")) return AV_CODEC_ID_S302M;
  return registers("Opus") ? AV_CODEC_ID_OPUS : AV_CODEC_ID_NONE;
}

TsStream stream_in(TsSpan entry) {
  TsStream stream{pid_at(&entry[1]), codec_of_type(entry[0]), entry[0] == kSpliceStreamType};
  for (const TsSpan each : descriptors_in(entry.subspan(kStreamHead))) {
    if (stream.audio_codec == AV_CODEC_ID_NONE) stream.audio_codec = codec_of_descriptor(each);
    for (std::size_t at = 2; each[0] == kLanguage && at + 4 <= each.size(); at += 4) {
      stream.language += (at > 2 ? "," : "") + std::string(&each[at], &each[at + 3]);
    }
  }
  return stream;
}

// The stream type, and then the descriptor that goes with it.
TsBytes signalling_of(AVCodecID codec, bool is_dvb) {
  switch (codec_family(codec)) {
    case AV_CODEC_ID_AC3:
      return is_dvb ? TsBytes{kPrivateData, kDvbAc3, 1, 0}
                    : TsBytes{0x81, kRegistration, 4, 'A', 'C', '-', '3'};
    case AV_CODEC_ID_EAC3: return is_dvb ? TsBytes{kPrivateData, kDvbEac3, 1, 0} : TsBytes{0x87};
    case AV_CODEC_ID_MP2: return {0x03};
    default: return {0x0f};
  }
}

}  // namespace

AVCodecID codec_family(AVCodecID codec) {
  return codec == AV_CODEC_ID_MP3 ? AV_CODEC_ID_MP2 : codec;
}

bool TsTables::add(const TsPacket& packet) {
  const int pid = packet.pid();
  is_dvb_ |= pid == kSdtPid;
  if (pid > kCatPid && !is_pmt(pid)) return false;
  bool has_changed = false;
  for (TsBytes& section : readers_[pid].add(packet)) {
    const std::uint8_t table = section[0];
    if (!is_current(section) || table != std::min<int>(pid, kPmtTable)) continue;
    if (table != kPmtTable) {
      sections_.erase(sections_.upper_bound(key_of(table, section[7])),
                      sections_.lower_bound(key_of(low_byte(table + 1), 0)));
    }
    TsBytes& stored =
        sections_[key_of(table, table == kPmtTable ? number_at(&section[3]) : section[6])];
    if (stored == section) continue;
    const bool keeps_version = !stored.empty() && stored[5] == section[5];
    const std::vector<TsProgramme> before = programmes_;
    stored = std::move(section);
    read_programmes();
    has_changed = true;
    has_stale_version_ |= keeps_version && programmes_ != before;
  }
  return has_changed;
}

void TsTables::read_programmes() {
  programmes_.clear();
  emm_pids_.clear();
  for (const auto& [key, section] : sections_) {
    if (section[0] == kCatId) {
      add_access_pids(TsSpan(section).first(section.size() - kChecksumBytes).subspan(kSectionHead),
                      emm_pids_);
    }
    if (section[0] != kPatId) continue;
    for (const TsSpan entry : entries_in(section, kSectionHead, 4)) {
      if (const int number = number_at(entry.data())) {
        programmes_.push_back({number, pid_at(&entry[2])});
      }
    }
  }
  std::erase_if(sections_, [&](const auto& stored) {
    const TsBytes& pmt = stored.second;
    if (pmt[0] != kPmtTable) return false;
    const auto programme = std::ranges::find(programmes_, number_at(&pmt[3]), &TsProgramme::number);
    const std::size_t start = start_of_streams(pmt);
    if (programme == programmes_.end() || start < 12) return true;
    programme->has_pmt = true;
    programme->pcr_pid = pid_at(&pmt[8]);
    add_access_pids(TsSpan(pmt).first(start).subspan(12), programme->ecm_pids);
    for (const TsSpan entry : entries_in(pmt, start, kStreamHead)) {
      programme->streams.push_back(stream_in(entry));
      add_access_pids(entry.subspan(kStreamHead), programme->ecm_pids);
    }
    return false;
  });
}

bool TsTables::is_complete() const {
  return !programmes_.empty() && std::ranges::all_of(programmes_, &TsProgramme::has_pmt);
}

bool TsTables::is_pmt(int pid) const {
  return std::ranges::find(programmes_, pid, &TsProgramme::pmt_pid) != programmes_.end();
}

std::bitset<TsPacket::kPids> TsTables::pids_of(int programme) const {
  std::bitset<TsPacket::kPids> pids;
  const auto keep = [&](int pid) { pids.set(static_cast<std::size_t>(pid)); };
  for (const int pid : {kPatPid, kCatPid, kSdtPid, kTimePid}) keep(pid);
  std::ranges::for_each(emm_pids_, keep);
  for (const TsProgramme& each : programmes_) {
    if (each.number != programme) continue;
    for (const int pid : {each.pmt_pid, each.pcr_pid}) keep(pid);
    std::ranges::for_each(each.streams, keep, &TsStream::pid);
    std::ranges::for_each(each.ecm_pids, keep);
  }
  return pids.reset(TsPacket::kNullPid);
}

void keep_in_pat(TsBytes& section, int programme) {
  edit_entries(section, kSectionHead, 4, [&](TsBytes& entry) {
    if (number_at(entry.data()) != programme) entry.clear();
  });
}

void keep_in_sdt(TsBytes& section, int programme) {
  edit_entries(section, kSectionHead + 3, 5, [&](TsBytes& entry) {
    entry[2] &= 0xfc;  // It no longer has a programme guide.
    if (number_at(entry.data()) != programme) entry.clear();
  });
}

void set_codecs_in_pmt(TsBytes& section, bool is_dvb,
                       const std::function<AVCodecID(const TsStream&)>& codec_of) {
  constexpr std::uint8_t kComponent = 0x52;
  constexpr std::uint8_t kSupplementary = 0x7f;
  edit_entries(section, start_of_streams(section), kStreamHead, [&](TsBytes& entry) {
    const TsStream stream = stream_in(entry);
    const AVCodecID codec = codec_of(stream);
    if (codec_family(codec) == stream.audio_codec) return;
    TsBytes made = signalling_of(codec, is_dvb);
    made.insert(made.begin() + 1, entry.begin() + 1, entry.begin() + 5);
    for (const TsSpan each : descriptors_in(TsSpan(entry).subspan(kStreamHead))) {
      if (each[0] == kLanguage || each[0] == kComponent || each[0] == kSupplementary) {
        made.insert(made.end(), each.begin(), each.end());
      }
    }
    made[3] = low_byte(0xf0 | (made.size() - 5) >> 8);
    made[4] = low_byte(made.size() - 5);
    entry = made;
  });
}

}  // namespace loudness::tool
