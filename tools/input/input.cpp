#include "tools/input/input.h"

#include <utility>

#include "tools/input/decoder.h"
#include "tools/input/demuxer.h"
#include "tools/input/gstreamer_input.h"

namespace loudness::tool {
namespace {

constexpr std::size_t kTellingBytes = 4096;

// HLS and DASH, which name the real audio.
bool is_manifest(const std::string& head) {
  return head.starts_with("#EXTM3U") || head.find("<MPD") != std::string::npos;
}

// MP4 and CAF may have their index at the end.
bool needs_seeking(const std::string& head) {
  const std::string box = head.substr(4, 4);
  return box == "ftyp" || box == "mdat" || box == "wide" || box == "moov" ||
         head.starts_with("caff");
}

}  // namespace

Input::Input(std::string name, Passes passes) : name_(std::move(name)) {
  if (!Bytes::takes(name_)) return;
  Bytes& bytes = bytes_.emplace(name_);
  const std::string head = bytes.at(0, kTellingBytes);
  if (bytes.is_remote() && is_manifest(head)) {
    bytes_.reset();
  } else if (passes == Passes::Several || needs_seeking(head)) {
    bytes.spool();
  }
}

std::vector<Source> Input::read(const ReadSettings& settings, const NextSink& next_sink,
                                const Progress& progress) {
  std::string uri = name_;
  try {
    if (bytes_) return decode(*bytes_, name_, settings, next_sink, progress);
  } catch (const Unsupported&) {
    if (!gstreamer_hears_audio_in(bytes_->at(0, kTellingBytes))) throw;
    if (bytes_->is_seekable() && lseek(bytes_->descriptor(), 0, SEEK_SET) == 0) {
      uri = "fd://" + std::to_string(bytes_->descriptor());
    } else if (!bytes_->is_remote()) {
      throw;
    }
  }
  if (settings.selection.all_streams || settings.selection.streams.size() > 1) {
    throw Failure("GStreamer reads it, and so only one audio stream can be taken, with --stream N");
  }
  return {play_with_gstreamer(uri, settings.selection, next_sink(), progress)};
}

}  // namespace loudness::tool
