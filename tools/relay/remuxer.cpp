#include "tools/relay/remuxer.h"

#include <cmath>
#include <cstring>
#include <utility>

#include "core/items/scte35.h"
#include "tools/decode/packet.h"
#include "tools/relay/ts/ts_tables.h"
#include "tools/relay/unit_encoder.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

// A player looks only once at which streams there are, so RTMP begins with the first key frame.
constexpr double kLongestWaitForPicture = 10;
constexpr double kLongestWithoutPicture = 1;  // for a transport stream, whose PCR is with it
// Time starts here, so that a picture that is due just before the first audio has a timestamp.
constexpr double kLeadInSeconds = 1;
constexpr int kAudioPid = 0x100;

}  // namespace

// Ogg has the title in the header of a chain.
void Remuxer::set_title(const std::string& title) {
  if (std::exchange(title_, title) == title || !muxer_) return;
  if (is_ogg_) return close();
  if (output_.kind() == Output::Kind::Icecast) return sink_.send_title(title);
  av_dict_set(&muxer_->metadata, "title", title.c_str(), 0);
  muxer_->event_flags |= AVFMT_EVENT_FLAG_METADATA_UPDATED;
}

// FLV takes new parameters for the streams that it has, and the other containers start anew.
bool Remuxer::has_to_reopen(double seconds) const {
  const bool has_picture = muxer_->nb_streams > 1;
  if (output_.kind() == Output::Kind::Rtmp) return picture_.codec && !has_picture;
  if (audio_.codec != audio_.written) return true;
  return is_ts() &&
         (picture_.codec != picture_.written ||
          (has_picture && seconds - picture_seconds_.value_or(0) > kLongestWithoutPicture));
}

void Remuxer::write_audio(const CodedFrame& frame, double seconds) {
  audio_.codec = frame.codec;
  seconds_ = seconds;
  const std::uint64_t session = sink_.session();
  if (session != session_) muxer_.reset();
  if (muxer_ && has_to_reopen(seconds)) close();
  if (!muxer_) {
    if (seconds - picture_seconds_.value_or(0) > kLongestWithoutPicture) picture_.codec.reset();
    const bool awaits_picture = service_.has_picture && !picture_.codec && !has_header_;
    if (awaits_picture && !awaiting_picture_) awaiting_picture_ = seconds;
    if (session == 0 || (awaits_picture && seconds - *awaiting_picture_ < kLongestWaitForPicture)) {
      return;
    }
    if (std::exchange(session_, session) != session) {
      start_seconds_ = seconds - kLeadInSeconds;
      audio_.last_dts = picture_.last_dts = INT64_MIN;
      has_header_ = false;
    }
    open();
  }
  if (!muxer_) return;
  // FLV takes nothing from before its first packet, so the earlier of the two streams goes first.
  const auto write_held_pictures = [&](double before) {
    if (held_pictures_.empty() ||
        static_cast<double>(held_pictures_[0]->dts) >= before * kTicksPerSecond) {
      return;
    }
    for (const Av<AVPacket>& each : std::exchange(held_pictures_, {})) {
      write_picture(picture_.codec, *each);
    }
  };
  write_held_pictures(seconds);
  const int rate = frame.codec->sample_rate;
  const Av<AVPacket> packet = packet_with(frame.bytes);
  packet->pts = packet->dts =
      is_ogg_ ? frame.position : std::llround((seconds - start_seconds_) * rate);
  packet->duration = frame.samples;
  packet->flags |= AV_PKT_FLAG_KEY;
  note_result(write(*packet, 0, {1, rate}), "its audio cannot be sent");
  write_held_pictures(HUGE_VAL);
  send();
}

// A picture that the muxer refuses is damaged, and the stream goes on without it.
void Remuxer::write_picture(const SharedCodec& codec, AVPacket& packet) {
  constexpr std::size_t kMostHeld = 100;
  const bool is_key = (packet.flags & AV_PKT_FLAG_KEY) != 0;
  picture_.codec = codec;
  picture_seconds_ = seconds_;
  // The stream begins with audio, and the pictures from the last key frame on wait for that.
  if (!muxer_ || has_to_reopen(seconds_)) {
    if (is_key || held_pictures_.size() >= kMostHeld) held_pictures_.clear();
    if (is_key || !held_pictures_.empty()) {
      held_pictures_.push_back(allocated(av_packet_clone(&packet)));
    }
    needs_key_frame_ = true;
    return;
  }
  move_in_time(packet, -std::llround(start_seconds_ * kTicksPerSecond));
  needs_key_frame_ = packet.dts < 0 || (needs_key_frame_ && !is_key);
  if (needs_key_frame_) return;
  write(packet, 1, {1, kTicksPerSecond});
  send();
}

void Remuxer::open() {
  const auto [container, mime_type] = output_.container_for(audio_.codec->codec_id);
  sink_.announce({mime_type, service_.station, static_cast<int>(audio_.codec->bit_rate / 1000)});
  is_ogg_ = goes_in_ogg(audio_.codec->codec_id);

  bytes_.clear();
  io_.emplace([this](std::string_view bytes) { bytes_ += bytes; });
  AVFormatContext* made = nullptr;
  int code = avformat_alloc_output_context2(&made, nullptr, container, nullptr);
  if (code < 0) return note_result(code, "this build of FFmpeg cannot write its container");
  muxer_.reset(made);
  made->pb = io_->get();
  made->max_delay = 200'000;
  made->avoid_negative_ts = 0;
  for (Stream* stream : {&audio_, &picture_}) {
    if ((stream->written = stream->codec)) new_stream(*made, stream->codec.get());
  }
  made->streams[0]->time_base = {1, audio_.codec->sample_rate};
  describe_service();

  AvOptions options;
  for (const auto& [option, value] : {std::pair("id3v2_version", "0"),
                                      {"write_xing", "0"},
                                      {"page_duration", "100000"},
                                      {"pes_payload_size", "0"},
                                      {"pcr_period", "40"},
                                      {"flvflags", "no_duration_filesize"}}) {
    options.set(option, value);
  }
  const Identity& identity = service_.identity;
  if (identity.programme) options.set("mpegts_service_id", std::to_string(*identity.programme));
  options.set("mpegts_pmt_start_pid",
              std::to_string(pmt_pid_ = identity.pid == 0x1000 ? 0x1001 : 0x1000));
  code = avformat_write_header(made, options.get());
  note_result(code, "its container does not take it");
  if (code < 0) return muxer_.reset();
  if (is_ts() && has_header_) ts_writer_.splice();
  avio_flush(io_->get());
  // What follows the header of FLV is tags, which may come again.
  constexpr std::size_t kFlvHeader = 13;
  if (std::exchange(has_header_, true) && output_.kind() == Output::Kind::Rtmp) {
    bytes_.erase(0, kFlvHeader);
  }
  first_dts_.reset();
}

void Remuxer::describe_service() {
  const auto set = [](AVDictionary*& entries, const char* key, const std::string& text) {
    if (!text.empty()) av_dict_set(&entries, key, text.c_str(), 0);
  };
  AVStream& audio = *muxer_->streams[0];
  set(is_ogg_ ? audio.metadata : muxer_->metadata, "title", title_);
  if (output_.kind() == Output::Kind::Icecast && !is_ogg_ && !title_.empty() && !has_header_) {
    sink_.send_title(title_);
  }
  if (!is_ts()) return;
  const std::string& language = service_.identity.language;
  audio.id = service_.identity.pid.value_or(kAudioPid);
  if (muxer_->nb_streams > 1) muxer_->streams[1]->id = audio.id + 1;
  set(audio.metadata, "language", language.size() == 3 ? language : "");
  set(muxer_->metadata, "service_name", cut_to(valid_utf8(service_.station.name), 40));
  set(muxer_->metadata, "service_provider", cut_to(valid_utf8(service_.provider), 40));
}

// Where two sources overlap, times are pressed together rather than frames left out.
int Remuxer::write(AVPacket& packet, int index, AVRational time_base) {
  Stream& stream = index == 0 ? audio_ : picture_;
  packet.stream_index = index;
  av_packet_rescale_ts(&packet, time_base, muxer_->streams[index]->time_base);
  if (output_.kind() != Output::Kind::Icecast) {
    if (!first_dts_) first_dts_ = packet.dts;
    stream.last_dts = packet.dts = std::max({packet.dts, stream.last_dts + 1, *first_dts_});
    packet.pts = std::max(packet.pts, packet.dts);
  } else if (!is_ogg_) {
    stream.last_dts = packet.pts = packet.dts = std::max(packet.dts, stream.last_dts + 1);
  }
  av_packet_free_side_data(&packet);
  const std::string_view header = extradata_of(*stream.codec);
  if (std::exchange(stream.written, stream.codec) != stream.codec && !header.empty()) {
    std::uint8_t* data = av_packet_new_side_data(&packet, AV_PKT_DATA_NEW_EXTRADATA, header.size());
    if (data != nullptr) std::memcpy(data, header.data(), header.size());
  }
  return av_write_frame(muxer_.get(), &packet);
}

void Remuxer::note_result(int code, const char* what) {
  if (code >= 0) return fault_.reset();
  if (!fault_) fault_ = {std::string(what) + ": " + error_text(code), g_get_real_time()};
}

void Remuxer::send() {
  avio_flush(io_->get());
  const std::string bytes = std::exchange(bytes_, {});
  if (!is_ts()) return bytes.empty() ? void() : sink_.send(session_, bytes);
  for (std::size_t at = 0; at + TsPacket::kSize <= bytes.size(); at += TsPacket::kSize) {
    const auto packet = TsPacket::at_start_of(std::string_view(bytes).substr(at));
    const int pid = packet.pid();
    if (pid != kPatPid && pid != kSdtPid && pid != pmt_pid_) {
      ts_writer_.add(packet);
      continue;
    }
    for (TsBytes& section : tables_[pid].add(packet)) {
      for (const TsPacket& each : ts_writer_.table_packets(pid, std::move(section), true)) {
        ts_writer_.add(each);
      }
    }
  }
  ts_writer_.send(true);
}

// The trailer of FLV would end the picture for good.
void Remuxer::close() {
  if (!muxer_) return;
  if (output_.kind() != Output::Kind::Rtmp) av_write_trailer(muxer_.get());
  send();
  muxer_.reset();
}

}  // namespace loudness::tool
