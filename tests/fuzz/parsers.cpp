// A libFuzzer target for the command's parsers. LOUDNESS_PARSER names the one to try. To add one,
// give it a line in parsers() here, and its sources and first inputs in scripts/fuzz.
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/items/splice_schedule.h"
#include "tools/decode/ac3_settings.h"
#include "tools/decode/codec_parameters.h"
#include "tools/decode/ogg_chain.h"
#include "tools/decode/pes_splitter.h"
#include "tools/decode/ts_framer.h"
#include "tools/failure.h"
#include "tools/log/log_reader.h"
#include "tools/relay/frame_edits.h"
#include "tools/relay/ts/pes_reader.h"
#include "tools/relay/ts/ts_tables.h"
#include "tools/tags/formats.h"
#include "tools/tags/matroska.h"
#include "tools/tags/mp4_tracks.h"
#include "tools/tags/names.h"
#include "tools/tags/numbers.h"
#include "tools/textfile/config_file.h"
#include "tools/textfile/schedule.h"

namespace {

using namespace loudness;
using tags::Format;

class InMemory final : public tags::Contents {
 public:
  explicit InMemory(std::string_view bytes) : bytes_(bytes) {}

  [[nodiscard]] std::uint64_t size() const override { return bytes_.size(); }
  [[nodiscard]] std::string at(std::uint64_t offset, std::size_t count) const override {
    std::string part(tags::slice(bytes_, offset, count));
    part.resize(count);
    return part;
  }

 private:
  std::string_view bytes_;
};

// As `tag` and `normalize` go through a file. They refuse one on which this throws Failure.
void retag(std::string_view bytes, Format format) {
  const InMemory file(bytes);
  const tags::Changes changes{
      [](const std::string& name) { return tags::scope_of(name) != tags::Scope::None; },
      {{"REPLAYGAIN_TRACK_GAIN", "-1.00 dB"}}};
  const tags::Plan plan = tags::plan(file, format, changes);
  const tags::Edited edited(file, plan.edits);
  const std::string copy = edited.load(0, edited.size());
  static_cast<void>(plan.is_fulfilled_in(tags::plan(InMemory(copy), format, changes)));

  tags::extras_of(file, format);
  const tags::Edited fresh(file, tags::plan(file, format, {tags::is_stale}).edits);
  const tags::Edited adopted(file, tags::adopt(fresh, file, format, {}).edits);
  static_cast<void>(adopted.load(0, adopted.size()));
}

void require(bool holds) {
  if (!holds) std::abort();
}

// A fuzzer would never hit on it.
void renew_checksum(std::span<std::uint8_t> section) {
  const std::uint32_t sum = section_checksum(section.first(section.size() - 4));
  for (std::size_t i = 0; i < 4; ++i) {
    section[section.size() - 1 - i] = static_cast<std::uint8_t>(sum >> 8 * i);
  }
}

void read_frames(std::string_view bytes) {
  tool::ac3_settings(bytes);
  tool::dialnorm_in(AV_CODEC_ID_AC3, bytes);
  tool::fails_checksum(bytes, 0);
  require(tool::substream_of(bytes, 1).size() <= bytes.size());
  require(tool::FrameInspector().inspect(bytes).services() <= 8);
}

// The pieces in which the bytes arrive have a size that the last of them picks.
void read_transport_stream(std::string_view bytes) {
  tool::TsFramer framer;
  tool::TsDemuxer demuxer;
  const std::size_t piece = bytes.empty() ? 1 : 1 + 8 * static_cast<std::uint8_t>(bytes.back());
  const auto take = [&](std::string_view packets) {
    require(packets.size() % tool::TsPacket::kSize == 0 && (packets.empty() || packets[0] == 0x47));
    require(demuxer.add(packets).size() <= packets.size());
  };
  tool::TsFramer::recognizes(bytes);
  for (std::size_t at = 0; at < bytes.size(); at += piece) {
    take(framer.add(bytes.substr(at, piece)));
  }
  take(framer.finish());
  demuxer.finish();
  std::map<int, tool::PesSplitter> splitters;
  const auto declared = tool::parameters_of(AV_CODEC_ID_MP2);
  for (const tool::TsPayload& payload : demuxer.payloads()) {
    tool::PesSplitter& splitter = splitters.try_emplace(payload.pid, *declared).first->second;
    for (const auto& packet : splitter.add(payload)) {
      read_frames(tool::bytes_of(*packet));
    }
  }
  for (auto& [pid, splitter] : splitters) splitter.finish();
}

void read_ogg_chain(std::string_view bytes) {
  av_log_set_level(AV_LOG_QUIET);
  tool::OggChain chain([&] {
    std::string piece(bytes.substr(0, 4096));
    bytes.remove_prefix(piece.size());
    return piece;
  });
  AVFormatContext* opening = avformat_alloc_context();
  opening->pb = chain.io();
  if (avformat_open_input(&opening, "", av_find_input_format("ogg"), nullptr) < 0) return;
  const tool::Av<AVFormatContext> first(opening);
  const auto packet = tool::allocated(av_packet_alloc());
  while (chain.read(*first, *packet) >= 0) av_packet_unref(packet.get());
}

class FrameEditor final : public tool::PesReader::Listener {
 public:
  void note_header(tool::Pes& /*pes*/) override {}
  void begin_frames(const std::shared_ptr<tool::Pes>& /*pes*/) override {}
  void end_frames(tool::Pes& /*pes*/) override {}
  void take_frame(tool::Pes& /*pes*/, AVCodecID codec, std::string_view frame,
                  bool /*follows_loss*/) override {
    std::string copy(frame);
    if (codec == AV_CODEC_ID_MP3) join_.mend(copy);
    if (codec == AV_CODEC_ID_AAC) tool::strip_adts(copy);
    if (codec == AV_CODEC_ID_EAC3) tool::further_substreams(frame);
  }

 private:
  tool::Mp3Join join_;
};

// The relay's tables and PES packets. A section that begins a packet is given its checksum.
void read_as_relay(std::string_view bytes) {
  tool::TsTables tables;
  tool::SectionReader sections;
  FrameEditor editor;
  tool::PesReader reader(editor);
  reader.expect(AV_CODEC_ID_MP2);
  for (tool::TsPacket packet{}; bytes.size() >= packet.bytes.size();
       bytes.remove_prefix(packet.bytes.size())) {
    std::copy_n(bytes.begin(), packet.bytes.size(), packet.bytes.begin());
    if (packet.pid() == 0x100) reader.add(packet);
    const std::size_t size = 3 + tool::length_at(&packet.bytes[6]);
    if (size >= 4 && 5 + size <= packet.bytes.size()) {
      renew_checksum(std::span(packet.bytes).subspan(5, size));
    }
    if (tables.add(packet)) {
      for (const tool::TsProgramme& each : tables.programmes()) {
        static_cast<void>(tables.pids_of(each.number));
      }
    }
    for (tool::TsBytes& section : sections.add(packet)) {
      if (section[0] == 0) tool::keep_in_pat(section, 1);
      if (section[0] == 0x42) tool::keep_in_sdt(section, 1);
      if (section[0] == 2) {
        tool::set_codecs_in_pmt(section, tables.is_dvb(), [](const tool::TsStream& stream) {
          return stream.audio_codec != AV_CODEC_ID_NONE ? AV_CODEC_ID_EAC3 : AV_CODEC_ID_NONE;
        });
      }
      tool::packets_for(packet.pid(), section);
    }
  }
}

// Sections one after another, each given its checksum.
void read_splices(std::string_view bytes) {
  SpliceSchedule schedule;
  std::int64_t now = 0;
  while (bytes.size() >= 3) {
    const std::size_t size = 3 + tags::big_endian(bytes.substr(1, 2)) % 0x1000;
    const std::string_view part = bytes.substr(0, size);
    std::vector<std::uint8_t> section(part.begin(), part.end());
    bytes.remove_prefix(part.size());
    if (section.size() < 4) continue;
    renew_checksum(section);
    for (const Splice& splice : splices_in(section)) {
      schedule.add(splice, splice.pts ? *splice.pts * 11'111 : now);
    }
    now += 10'000'000'000;
    for (auto next = schedule.next_ns(); next && (*next < now || bytes.size() < 3);
         next = schedule.next_ns()) {
      require(schedule.take_next().ns == *next);
    }
  }
}

// The path of a file that has the bytes.
std::string file_with(std::string_view bytes) {
  static const int kFile = memfd_create("input", 0);
  require(ftruncate(kFile, 0) == 0 &&
          pwrite(kFile, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  return "/proc/self/fd/" + std::to_string(kFile);
}

using Parser = std::function<void(std::string_view)>;

std::map<std::string, Parser> parsers() {
  using Text = std::string_view;
  return {{"mp3", [](Text bytes) { retag(bytes, Format::Mp3); }},
          {"wv", [](Text bytes) { retag(bytes, Format::WavPack); }},
          {"flac", [](Text bytes) { retag(bytes, Format::Flac); }},
          {"ogg", [](Text bytes) { retag(bytes, Format::Ogg); }},
          {"wav", [](Text bytes) { retag(bytes, Format::Wav); }},
          {"m4a",
           [](Text bytes) {
             tags::mp4_tracks(InMemory(bytes));
             retag(bytes, Format::Mp4);
           }},
          {"mka", [](Text bytes) { tags::matroska_features(InMemory(bytes)); }},
          {"ac3", read_frames},
          {"ts", read_transport_stream},
          {"oga", read_ogg_chain},
          {"m2t", read_as_relay},
          {"scte35", read_splices},
          {"schedule",
           [](Text bytes) {
             std::vector<std::string> warnings;
             tool::read_schedule(file_with(bytes), warnings);
           }},
          {"config", [](Text bytes) { tool::read_config(file_with(bytes)); }},
          {"log", [](Text bytes) {
             tool::Histories histories({});
             tool::read_log(file_with(bytes), histories);
             histories.finish();
           }}};
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* const kChosen = std::getenv("LOUDNESS_PARSER");
  static const Parser kParser = parsers().at(kChosen != nullptr ? kChosen : "mp3");
  try {
    kParser({reinterpret_cast<const char*>(data), size});
  } catch (const tool::Failure&) {
    return 0;
  }
  return 0;
}
