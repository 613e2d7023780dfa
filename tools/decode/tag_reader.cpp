#include "tools/decode/tag_reader.h"

#include <apetag.h>
#include <id3v1tag.h>
#include <id3v2tag.h>
#include <mp4file.h>
#include <mpegfile.h>
#include <tpropertymap.h>

#include <algorithm>
#include <array>
#include <map>
#include <mutex>
#include <set>
#include <string_view>

#include "tools/decode/demuxer.h"
#include "tools/tag_file.h"
#include "tools/tags/envelope.h"
#include "tools/tags/id3v2.h"
#include "tools/tags/names.h"
#include "tools/tags/numbers.h"
#include "tools/text/parsing.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

constexpr std::string_view kFreeform = "----:com.apple.iTunes:";

// TagLib takes all ID3v1 for Latin-1, and many programs write UTF-8.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wnon-virtual-dtor"  // as in the base
struct Id3v1Text final : TagLib::ID3v1::StringHandler {
  [[nodiscard]] TagLib::String parse(const TagLib::ByteVector& data) const override {
    const std::string_view field = tags::before_nul({data.data(), data.size()});
    return to_taglib(as_utf8(tags::utf8_in_id3v1(field).value_or(field))).stripWhiteSpace();
  }
};
#pragma GCC diagnostic pop

std::vector<std::string> texts_in(const TagLib::StringList& list) {
  std::vector<std::string> texts;
  for (const TagLib::String& text : list) texts.push_back(text.to8Bit(true));
  return texts;
}

// TagLib has the usual names, and several values for one. But it stops at an entry that it finds
// malformed, and reads only one of a file's tags, so what only libavformat has found stays.
void read_tags(TagLib::File& file, Metadata& metadata) {
  const TagLib::PropertyMap properties = file.properties();
  std::map<std::string, std::vector<std::string>> tags;
  for (const auto& [name, values] : properties) {
    if (!values.toString("").isEmpty()) tags[name.to8Bit(true)] = texts_in(values);
  }
  // libavformat has read the pictures, the chapters and the parts of a date.
  constexpr std::array kReadAlready{"APIC",       "CHAP",      "CTOC",        "COVR",
                                    "WM/PICTURE", "COVER ART", "UNKNOWN/TDAT"};
  auto* mp4 = dynamic_cast<TagLib::MP4::File*>(&file);
  if (mp4 != nullptr && !mp4->tag()->contains("\251enc")) tags.erase("ENCODEDBY");  // the encoder
  for (const TagLib::String& id : properties.unsupportedData()) {
    const std::string name = upper_case(id.to8Bit(true));
    const auto starts_name = [&](const char* start) { return name.starts_with(start); };
    if (mp4 != nullptr && id.to8Bit(true).starts_with(kFreeform)) {
      tags[name.substr(kFreeform.size())] = texts_in(mp4->tag()->item(id).toStringList());
    } else if (!name.empty() && !tags::is_stale(name) && !metadata.tags.contains(name) &&
               std::ranges::none_of(kReadAlready, starts_name)) {
      metadata.others.push_back("the tag " + id.to8Bit(true));
    }
  }
  std::set<std::string> texts;
  for (const auto& [name, values] : tags) {
    texts.insert(values.begin(), values.end());
    texts.insert(joined(values, ";"));
  }
  std::erase_if(metadata.tags, [&](const auto& tag) { return texts.contains(tag.second[0]); });
  tags.merge(metadata.tags);
  metadata.tags = std::move(tags);
}

// Taggers put ID3v2, APE and ID3v1 around any format, and several at once. They give what the
// file's own tags lack.
void read_outer_tags(const Bytes& bytes, Metadata& metadata) {
  const FileContents contents(bytes);
  const tags::Envelope envelope(contents);
  if (envelope.end() - envelope.begin() == contents.size()) return;
  const TagFile tagged(bytes.descriptor(), "mp3", true);
  auto* file = dynamic_cast<TagLib::MPEG::File*>(tagged.file());
  if (file == nullptr) return;
  bool has_picture = false;
  const auto read = [&](const auto* tag) {
    if (tag == nullptr) return;
    const TagLib::PropertyMap properties = tag->properties();
    for (const auto& [name, values] : properties) {
      if (values.toString("").isEmpty()) continue;
      metadata.tags.try_emplace(name.to8Bit(true), texts_in(values));
    }
    for (const TagLib::String& id : properties.unsupportedData()) {
      has_picture |= id == "APIC" || id.upper().startsWith("COVER ART");
    }
  };
  if (envelope.begin() > 0) read(file->ID3v2Tag());
  read(file->APETag());
  // Players ignore it beside another tag, so its empty fields may hold anything.
  if (!metadata.tags.contains("TITLE")) read(file->ID3v1Tag());
  if (has_picture && metadata.pictures.empty()) metadata.others.emplace_back("pictures");
}

// The extension by which TagLib knows a format of libavformat's, or else nothing.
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

}  // namespace

std::optional<tags::Format> tag_format(const std::string& container) {
  using tags::Format;
  const std::map<std::string, Format> formats{
      {"mp3", Format::Mp3}, {"wv", Format::WavPack}, {"flac", Format::Flac}, {"ogg", Format::Ogg},
      {"mov", Format::Mp4}, {"wav", Format::Wav},    {"aiff", Format::Aiff}};
  const auto found = formats.find(container.substr(0, container.find(',')));
  return found != formats.end() ? std::optional(found->second) : std::nullopt;
}

void complete_metadata(const Bytes& bytes, Source& source) {
  static const Id3v1Text id3v1_text;
  static std::once_flag once;
  std::call_once(once, TagLib::ID3v1::Tag::setStringHandler, &id3v1_text);
  Metadata& metadata = source.metadata;
  if (const std::string extension = taglib_extension(source.container, source.codec);
      !extension.empty()) {
    const TagFile tagged(bytes.descriptor(), extension, true);
    if (tagged.file() != nullptr) read_tags(*tagged.file(), metadata);
  }
  read_outer_tags(bytes, metadata);
  std::erase_if(metadata.tags, [&](const auto& tag) {
    const std::string& name = tag.first;
    const bool is_chapter = !metadata.chapters.empty() && name.starts_with("CHAPTER") &&
                            g_ascii_isdigit(name[7]) && !name.ends_with("URL");
    return tags::is_stale(name) || is_chapter || tag.second.empty();
  });
}

Metadata read_metadata(Bytes& bytes, const std::string& name) {
  const Demuxer demuxer(bytes, name);
  const auto audio = std::ranges::find_if(demuxer.streams(), is_audio);
  if (audio == demuxer.streams().end()) throw Unsuitable("it has no audio");
  Source source;
  source.container = demuxer.format().iformat->name;
  source.codec = (*audio)->codecpar->codec_id;
  source.metadata = demuxer.metadata(*audio, 0);
  complete_metadata(bytes, source);
  return std::move(source.metadata);
}

}  // namespace loudness::tool
