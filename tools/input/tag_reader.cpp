#include "tools/input/tag_reader.h"

#include <mp4file.h>
#include <tpropertymap.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "tools/input/file_end.h"
#include "tools/report/text.h"
#include "tools/tag_file.h"

namespace loudness::tool {
namespace {

constexpr std::uint64_t kLargestChunk = 64 << 20;
constexpr std::string_view kFreeform = "----:com.apple.iTunes:";

template <typename Names>
bool starts_with_any(std::string_view name, const Names& starts) {
  return std::ranges::any_of(starts,
                             [&](std::string_view start) { return name.starts_with(start); });
}

std::vector<std::string> texts_in(const TagLib::StringList& list) {
  std::vector<std::string> texts;
  for (const TagLib::String& text : list) texts.push_back(text.to8Bit(true));
  return texts;
}

void read_tags(TagLib::File& file, Metadata& metadata) {
  const TagLib::PropertyMap properties = file.properties();
  if (!properties.isEmpty()) metadata.tags.clear();
  for (const auto& [name, values] : properties) metadata.tags[name.to8Bit(true)] = texts_in(values);

  // libavformat has read the pictures and the chapters.
  constexpr std::array kReadAlready{"APIC", "CHAP", "CTOC", "COVR", "WM/PICTURE", "COVER ART"};
  auto* mp4 = dynamic_cast<TagLib::MP4::File*>(&file);
  for (const TagLib::String& id : properties.unsupportedData()) {
    const std::string name = upper_case(id.to8Bit(true));
    if (mp4 != nullptr && id.to8Bit(true).starts_with(kFreeform)) {
      metadata.tags[name.substr(kFreeform.size())] = texts_in(mp4->tag()->item(id).toStringList());
    } else if (!is_stale_tag(name) && !starts_with_any(name, kReadAlready)) {
      metadata.others.push_back("the tag " + id.to8Bit(true));
    }
  }
}

// All but the audio, its format, the tags, padding, and the peaks that editors keep.
void read_wav_chunks(const Bytes& bytes, Metadata& metadata) {
  constexpr std::array kRewritten{"fmt ", "data", "fact", "ds64", "id3 ", "ID3 ",
                                  "JUNK", "junk", "PAD ", "FLLR", "PEAK", "levl"};
  const std::string head = bytes.at(0, 36);
  const bool is_64_bit = head.starts_with("RF64") || head.starts_with("BW64");
  if (!is_64_bit && !head.starts_with("RIFF")) return;
  const std::uint64_t size = bytes.size().value_or(0);
  for (std::uint64_t offset = 12; offset + 8 <= size;) {
    const std::string start = bytes.at(offset, 12);
    const std::string id = start.substr(0, 4);
    const std::uint64_t length =
        little_endian(id == "data" && is_64_bit ? head.substr(28, 8) : start.substr(4, 4));
    const bool is_chunk =
        std::ranges::all_of(id, [](char letter) { return g_ascii_isprint(letter); });
    if (!is_chunk || length > size - offset - 8 ||
        (id == "data" && (length == 0 || is_open_ended_wav(bytes)))) {
      return;
    }
    if (length > kLargestChunk && !starts_with_any(id, kRewritten)) {
      metadata.others.push_back("the " + id + " chunk");
    } else if (!starts_with_any(id, kRewritten) && start != "LIST" + start.substr(4, 4) + "INFO") {
      metadata.wav_chunks.push_back({id, bytes.at(offset + 8, length)});
    }
    offset += 8 + length + length % 2;
  }
}

}  // namespace

bool is_stale_tag(std::string_view name) {
  constexpr std::array kMarks{"REPLAYGAIN_",    "R128_",    "ITUNNORM",
                              "ITUNSMPB",       "MP3GAIN_", "WAVEFORMATEXTENSIBLE_",
                              "ENCODING PARAMS"};
  constexpr std::array kNames{"ENCODER", "ENCODING", "ENCODER_OPTIONS", "LENGTH", "RVA2",
                              "RVAD",    "RGAD",     "UNKNOWN/RGAD"};
  return std::ranges::count(kNames, name) > 0 || std::ranges::any_of(kMarks, [&](const char* mark) {
           return name.find(mark) != std::string_view::npos;
         });
}

std::string taglib_extension(const std::string& container, AVCodecID codec) {
  constexpr std::array kSameName{"mp3", "flac", "wav", "aiff", "wv", "ape", "tta", "asf", "mpc"};
  if (std::ranges::count(kSameName, container) > 0) return container;
  if (container.starts_with("mov")) return "m4a";
  if (container != "ogg") return "";
  switch (codec) {
    case AV_CODEC_ID_OPUS: return "opus";
    case AV_CODEC_ID_SPEEX: return "spx";
    case AV_CODEC_ID_FLAC: return "oga";
    default: return "ogg";
  }
}

void complete_metadata(const Bytes& bytes, Source& source) {
  Metadata& metadata = source.metadata;
  if (const std::string extension = taglib_extension(source.container, source.codec);
      !extension.empty()) {
    const TagFile tagged(bytes.descriptor(), extension, true);
    if (tagged.file() != nullptr) read_tags(*tagged.file(), metadata);
  }
  if (source.container == "wav") read_wav_chunks(bytes, metadata);
  std::erase_if(metadata.tags, [&](const auto& tag) {
    const std::string& name = tag.first;
    const bool is_chapter = !metadata.chapters.empty() && name.starts_with("CHAPTER") &&
                            g_ascii_isdigit(name[7]) && !name.ends_with("URL");
    return is_stale_tag(name) || is_chapter || tag.second.empty();
  });
}

}  // namespace loudness::tool
