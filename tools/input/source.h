// What reading an input gives: its audio as it comes, and afterwards what was learnt on the way.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/audio/audio_view.h"
#include "tools/input/layout.h"

namespace loudness::tool {

class AudioSink {
 public:
  virtual ~AudioSink() = default;
  // Before the first audio, and whenever the shape changes.
  virtual void configure(const Shape& shape) = 0;
  // The audio may be an AudioView::silence().
  virtual void add(const AudioView& audio) = 0;
};

// Is told the share that is done, up to ten times a second.
using Progress = std::function<void(double)>;

struct Metadata {
  struct Chapter {
    std::int64_t start_ms;  // from the first frame of the audio
    std::int64_t end_ms;
    std::string title;
  };
  struct Picture {
    std::string mime_type;
    std::string description;
    int kind;  // as ID3v2 and FLAC number them
    std::string data;
  };
  struct Chunk {
    std::string id;
    std::string data;
  };

  std::map<std::string, std::vector<std::string>> tags;  // by TagLib's names
  std::vector<Chapter> chapters;
  std::vector<Picture> pictures;
  std::vector<Chunk> wav_chunks;
  std::vector<std::string> others;  // the names of what no output is given
};

struct Source {
  Shape shape;  // with the highest rate and the most channels, if they change
  bool changes_shape = false;
  std::string container;  // the name of libavformat's demuxer
  AVCodecID codec = AV_CODEC_ID_NONE;
  int bits = 0;  // 0 if it is lossy, and so has no depth of its own
  bool is_float = false;
  bool has_video = false;
  std::uint64_t frames = 0;
  double seconds = 0;

  std::vector<std::string> warnings;
  std::optional<std::string> truncation;  // the audio that was given is what there is
  Metadata metadata;
};

struct ReadSettings {
  std::optional<Layout> layout{};  // in place of the file's
  bool metadata = false;
};

}  // namespace loudness::tool
