// Makes a relay's stream anew with libavformat: for Icecast and RTMP, and a transport stream of
// what has not come as one.
#pragma once

#include <optional>
#include <string>

#include "tools/av_io.h"
#include "tools/decode/ts_section.h"
#include "tools/relay/audio_unit.h"
#include "tools/relay/output.h"
#include "tools/relay/ts/ts_writer.h"

namespace loudness::tool {

// What the source says of itself, for the output to say too.
struct Service {
  StationDetails station{};
  std::string provider{};
  Identity identity{};
  bool has_picture = false;
};

// Times are in seconds. It throws nothing, and what fails is its fault().
class Remuxer {
 public:
  Remuxer(const Output& output, Sink& sink, TsWriter& ts_writer)
      : output_(output), sink_(sink), ts_writer_(ts_writer) {}

  void describe(Service service) { service_ = std::move(service); }
  void set_title(const std::string& title);
  void write_audio(const CodedFrame& frame, double seconds);
  // Its timestamps are in ticks of 90 kHz.
  void write_picture(const SharedCodec& codec, AVPacket& packet);
  // Ends the stream. The next audio begins another.
  void close();

  [[nodiscard]] const std::optional<OutputFault>& fault() const { return fault_; }

 private:
  struct FreeMuxer {
    void operator()(AVFormatContext* muxer) const { avformat_free_context(muxer); }
  };
  struct Stream {
    SharedCodec codec;
    SharedCodec written;  // that the receiver has been told
    std::int64_t last_dts = INT64_MIN;
  };

  [[nodiscard]] bool has_to_reopen(double seconds) const;
  void open();
  void describe_service();
  int write(AVPacket& packet, int index, AVRational time_base);
  void send();
  void note_result(int code, const char* what);
  [[nodiscard]] bool is_ts() const { return output_.kind() == Output::Kind::TransportStream; }

  const Output& output_;
  Sink& sink_;
  TsWriter& ts_writer_;
  Service service_;
  std::string title_;
  std::optional<OutputFault> fault_;

  Stream audio_;
  Stream picture_;
  double seconds_ = 0;                      // of the latest audio
  std::optional<double> picture_seconds_;   // that time, when the latest picture came
  std::optional<double> awaiting_picture_;  // since when
  bool needs_key_frame_ = true;
  std::vector<Av<AVPacket>> held_pictures_;

  std::uint64_t session_ = 0;
  bool has_header_ = false;   // whether that session has had one
  double start_seconds_ = 0;  // of the session
  bool is_ogg_ = false;
  std::string bytes_;  // that the muxer has written
  std::optional<std::int64_t> first_dts_;
  int pmt_pid_ = 0;
  std::map<int, SectionReader> tables_;
  std::optional<AvIo> io_;
  std::unique_ptr<AVFormatContext, FreeMuxer> muxer_;
};

}  // namespace loudness::tool
