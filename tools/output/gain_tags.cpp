#include "tools/output/gain_tags.h"

#include <aifffile.h>
#include <apetag.h>
#include <flacfile.h>
#include <id3v2tag.h>
#include <mp4file.h>
#include <mpegfile.h>
#include <textidentificationframe.h>
#include <tpropertymap.h>
#include <wavfile.h>
#include <wavpackfile.h>
#include <xiphcomment.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <map>

#include "core/units.h"
#include "tools/input/demuxer.h"
#include "tools/input/tag_reader.h"
#include "tools/interruption.h"
#include "tools/output/temporary_file.h"
#include "tools/report/text.h"
#include "tools/tag_file.h"

namespace loudness::tool {
namespace {

constexpr double kReplayGainLufs = -18;
constexpr double kOpusLufs = -23;
constexpr std::string_view kFreeform = "----:com.apple.iTunes:";
constexpr const char* kReference = "REPLAYGAIN_REFERENCE_LOUDNESS";
constexpr const char* kUnsuitable =
    "only FLAC, MP3, Ogg, Opus, M4A, WavPack, WAV and AIFF files can be tagged";

// By names in upper case, which match in any case. An empty value removes the tag.
using Changes = std::map<std::string, std::string>;

std::string name_of(const TagLib::String& key) { return upper_case(key.to8Bit(true)); }

std::string value_in(TagLib::File& file, const std::string& name) {
  if (auto* mp4 = dynamic_cast<TagLib::MP4::File*>(&file)) {
    for (const auto& [key, item] : mp4->tag()->itemMap()) {
      if (name_of(key) == upper_case(std::string(kFreeform)) + name) {
        return item.toStringList().toString().to8Bit(true);
      }
    }
    return "";
  }
  return file.properties()[name].toString().to8Bit(true);
}

void change(TagLib::ID3v2::Tag& tag, const std::string& name, const std::string& value) {
  using Frame = TagLib::ID3v2::UserTextIdentificationFrame;
  for (TagLib::ID3v2::Frame* frame : TagLib::ID3v2::FrameList(tag.frameList("TXXX"))) {
    const auto* text = dynamic_cast<Frame*>(frame);
    if (text != nullptr && name_of(text->description()) == name) tag.removeFrame(frame);
  }
  if (!value.empty()) tag.addFrame(new Frame(name, TagLib::String(value), TagLib::String::Latin1));
}

void change(TagLib::MP4::Tag& tag, const std::string& name, const std::string& value) {
  const std::string key = std::string(kFreeform) + name;
  for (const auto& item : TagLib::MP4::ItemMap(tag.itemMap())) {
    if (name_of(item.first) == upper_case(key)) tag.removeItem(item.first);
  }
  if (!value.empty()) tag.setItem(key, TagLib::StringList(value));
}

void change(TagLib::Ogg::XiphComment& tag, const std::string& name, const std::string& value) {
  value.empty() ? tag.removeFields(name) : tag.addField(name, value);
}

void change(TagLib::APE::Tag& tag, const std::string& name, const std::string& value) {
  tag.addValue(name, value);
}

template <typename Tag>
void change(Tag* tag, const Changes& changes) {
  if (tag == nullptr) throw Failure("its tags cannot be read");
  for (const auto& [name, value] : changes) change(*tag, name, value);
}

// An ID3v2 tag keeps its version, because some players read only 2.3.
TagLib::ID3v2::Version version_of(const TagLib::ID3v2::Tag& tag) {
  return tag.header()->majorVersion() < 4 ? TagLib::ID3v2::v3 : TagLib::ID3v2::v4;
}

bool save(TagLib::File& file, const Changes& changes) {
  using TagLib::File;
  if (auto* mp3 = dynamic_cast<TagLib::MPEG::File*>(&file)) {
    // Players ignore ID3v1 beside ID3v2, so a new ID3v2 tag has to repeat it.
    const auto repeat = mp3->hasID3v2Tag() ? File::DoNotDuplicate : File::Duplicate;
    change(mp3->ID3v2Tag(true), changes);
    return mp3->save(TagLib::MPEG::File::ID3v2, File::StripNone, version_of(*mp3->ID3v2Tag()),
                     repeat);
  }
  if (auto* wav = dynamic_cast<TagLib::RIFF::WAV::File*>(&file)) {
    change(wav->ID3v2Tag(), changes);
    return wav->save(TagLib::RIFF::WAV::File::ID3v2, File::StripNone, version_of(*wav->ID3v2Tag()));
  }
  if (auto* aiff = dynamic_cast<TagLib::RIFF::AIFF::File*>(&file)) {
    change(aiff->tag(), changes);
    return aiff->save(version_of(*aiff->tag()));
  }
  if (auto* flac = dynamic_cast<TagLib::FLAC::File*>(&file)) {
    change(flac->xiphComment(true), changes);
  } else if (auto* wavpack = dynamic_cast<TagLib::WavPack::File*>(&file)) {
    change(wavpack->APETag(true), changes);
  } else if (auto* mp4 = dynamic_cast<TagLib::MP4::File*>(&file)) {
    change(mp4->tag(), changes);
  } else {
    change(dynamic_cast<TagLib::Ogg::XiphComment*>(file.tag()), changes);
  }
  return file.save();
}

// Of the packets of all streams but the cover pictures, which are tags.
std::string digest_of(Bytes& bytes, const std::string& name) {
  Demuxer demuxer(bytes, name);
  const std::unique_ptr<GChecksum, decltype(&g_checksum_free)> sum(g_checksum_new(G_CHECKSUM_MD5),
                                                                   g_checksum_free);
  const Av<AVPacket> packet = allocated(av_packet_alloc());
  while (demuxer.read(*packet) >= 0) {
    if (!is_cover(demuxer.streams()[static_cast<std::size_t>(packet->stream_index)])) {
      g_checksum_update(sum.get(), packet->data, packet->size);
    }
  }
  return g_checksum_get_string(sum.get());
}

const std::string& local_file(const std::string& path) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (path == "-" || (error && path.find("://") != std::string::npos) ||
      (!error && !is_regular_file(status))) {
    throw Unsuitable("only a local file can be tagged");
  }
  return path;
}

}  // namespace

TaggableFile::TaggableFile(const std::string& path) : path_(path), bytes_(local_file(path)) {
  constexpr std::array kTaggable{"flac", "mp3", "ogg", "oga", "spx",
                                 "opus", "m4a", "wv",  "wav", "aiff"};
  const Demuxer demuxer(bytes_, path);
  const auto streams = demuxer.streams();
  const auto audio = std::ranges::find_if(streams, is_audio);
  if (audio == streams.end()) throw Unsuitable("it has no audio");
  extension_ = taglib_extension(demuxer.format().iformat->name, (*audio)->codecpar->codec_id);
  if (std::ranges::count(kTaggable, extension_) == 0 ||
      (extension_ == "wav" && bytes_.at(0, 4) != "RIFF") ||
      (extension_ != "m4a" && std::ranges::any_of(streams, is_video))) {
    throw Unsuitable(kUnsuitable);
  }
}

bool TaggableFile::has_gain(bool of_album) const {
  const TagFile tagged(bytes_.descriptor(), extension_, true);
  const std::string name = std::string(extension_ == "opus" ? "R128_" : "REPLAYGAIN_") +
                           (of_album ? "ALBUM_GAIN" : "TRACK_GAIN");
  return tagged.file() != nullptr && !value_in(*tagged.file(), name).empty();
}

double TaggableFile::gain_db(const Gain& gain) const {
  return std::isinf(gain.lufs) ? 0
                               : (extension_ == "opus" ? kOpusLufs : kReplayGainLufs) - gain.lufs;
}

std::optional<std::string> TaggableFile::write(const Gain& track,
                                               const std::optional<Gain>& album) {
  Changes changes;
  const auto describe = [&](const std::string& scope, const Gain& gain) {
    const bool is_opus = extension_ == "opus";  // whose specification forbids ReplayGain tags
    const double db = gain_db(gain);
    changes["REPLAYGAIN_" + scope + "_GAIN"] =
        is_opus ? "" : decimal(std::round(100 * db) / 100 + 0.0, "%.2f") + " dB";
    changes["REPLAYGAIN_" + scope + "_PEAK"] =
        is_opus ? "" : decimal(db_to_amplitude(gain.true_peak_dbtp), "%.6f");
    if (is_opus) {
      changes["R128_" + scope + "_GAIN"] =
          std::to_string(std::clamp(std::lround(256 * db), -32768L, 32767L));
    }
  };
  if (access(path_.c_str(), W_OK) != 0) fail_to_write();
  TemporaryFile copy(path_);
  if (!copy.take_owner()) throw Failure("it is another user's, and so cannot be replaced safely");
  std::error_code error;
  std::filesystem::copy_file(path_, copy.path(), std::filesystem::copy_options::overwrite_existing,
                             error);
  if ((errno = error.value()) != 0) fail_to_write();
  {
    const TagFile tagged(copy.open().get(), extension_, false);
    if (tagged.file() == nullptr) throw Failure("its tags cannot be read");
    // Another reference level would be taken for that of the new gains. The album's gain that was
    // measured from it goes with it.
    const std::string reference = value_in(*tagged.file(), kReference);
    const double level = g_ascii_strtod(reference.c_str(), nullptr);
    if (!reference.empty() && level != kReplayGainLufs && level != 89) {
      changes = {{kReference, ""}, {"REPLAYGAIN_ALBUM_GAIN", ""}, {"REPLAYGAIN_ALBUM_PEAK", ""}};
    }
    describe("TRACK", track);
    if (album) describe("ALBUM", *album);
    if (!save(*tagged.file(), changes) || tagged.has_failed()) {
      throw Failure("cannot write it: there is no room for its tags");
    }
  }
  Bytes written(copy.path());
  if (digest_of(written, path_) != digest_of(bytes_, path_)) {
    throw Failure("tags cannot be added to it without changing its audio");
  }
  bytes_.check_unchanged();
  check_for_interruption();
  const bool is_linked = std::filesystem::hard_link_count(path_) > 1;
  copy.commit(true);
  return is_linked ? std::optional("its other hard links keep the old tags") : std::nullopt;
}

}  // namespace loudness::tool
