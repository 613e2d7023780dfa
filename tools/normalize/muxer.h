// Writes one file with libavformat: new audio streams, and copies of an input's other streams.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "tools/decode/source.h"
#include "tools/normalize/container.h"
#include "tools/normalize/copy_check.h"

namespace loudness::tool {

// For the result of a call of FFmpeg's that writes.
void check_writing(int code);

// All of this throws Failure.
class Muxer final : public PacketSink {
 public:
  // `source` is the input's first audio that is written anew.
  Muxer(const std::string& path, Container container, const Source& source, bool leaves_out_video);

  [[nodiscard]] bool wants_global_header() const {
    return (file_->oformat->flags & AVFMT_GLOBALHEADER) != 0;
  }
  // Audio that takes the place of that source.
  void add_audio(const Source& source, const AVCodecContext& codec, bool declares_delay);

  // One of these two comes next: the first for a file of the new audio alone.
  void begin();
  void begin(const AVFormatContext& input) override;

  void write_audio(int index, AVPacket& packet);
  void copy(AVPacket& packet) override;
  void finish();

  // The names of the input's streams that the file cannot hold.
  [[nodiscard]] const std::set<std::string>& left_out() const { return left_out_; }
  // Of a file that has copies.
  [[nodiscard]] const std::vector<SentStream>& sent() const { return sent_; }

 private:
  struct Audio {
    const AVCodecContext* codec;
    bool declares_delay;
    const Source* source;
  };
  struct Route {
    AVStream* stream;
    AVRational time_base;  // of the packets that are given
    std::int64_t origin = 0;
    std::int64_t last_dts = AV_NOPTS_VALUE;
    std::optional<std::size_t> sent{};
  };

  AVStream& new_audio(int index, const Audio& audio);
  void add_copy(const AVStream& stream);
  void note_sent(const AVStream& stream, bool is_encoded_anew);
  bool takes(const AVStream& stream);
  void note_late_stream(const AVStream& stream);
  AVChapter& new_chapter(const AVChapter& like);
  void keep_in_order(Route& route, AVPacket& packet) const;
  void write_header();
  void write(Route& route, AVPacket& packet);

  std::string path_;
  Container container_;
  const Source& source_;
  bool leaves_out_video_;
  Av<AVFormatContext> file_;
  std::map<int, Audio> audio_;
  std::map<int, Route> routes_;
  const AVFormatContext* input_ = nullptr;
  int known_streams_ = 0;  // of the input, when the header was written
  std::set<int> splice_pids_;
  std::set<std::string> left_out_;
  std::vector<SentStream> sent_;
};

}  // namespace loudness::tool
