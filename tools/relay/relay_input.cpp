#include "tools/relay/relay_input.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "tools/decode/stream_kind.h"
#include "tools/failure.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

// Only a transport stream can have several streams corrected.
Selection one_of(Selection selection) {
  selection.all_streams = false;
  return selection;
}

}  // namespace

RelayInput::Collector::Collector(RelayInput& input)
    : PieceCollector([&input](AudioPiece piece) { input.take(std::move(piece)); }), input_(input) {}

void RelayInput::Collector::note_damage(Damage cause, double lost_seconds) {
  const std::scoped_lock lock(input_.parts_.mutex);
  if (input_.is_on_air()) input_.parts_.stations.first()->note_damage(cause, lost_seconds);
}

RelayInput::RelayInput(const std::shared_ptr<const Job>& job, Address address, Role role,
                       const RelayParts& parts)
    : address_(std::move(address)),
      role_(role),
      parts_(parts),
      name_(job->name),
      backup_connection_(address_,
                         [station = parts.stations.first()](const Event& event) {
                           const auto* alarm = std::get_if<AlarmEvent>(&event);
                           if (alarm != nullptr && alarm->active) {
                             station->connection().warn("the backup is not ready: " + alarm->cause);
                           }
                         }),
      connection_(role == Role::Source ? parts.stations.first()->connection() : backup_connection_),
      delay_line_(job, parts.output, role, parts.stations, parts.changeover),
      watcher_(
          one_of(job->options.selection),
          {collector_, connection_, [this] { lose_audio(); }, "; --pid or --language takes another",
           std::chrono::milliseconds(500), role == Role::Backup}) {}

void RelayInput::begin_connection() {
  const std::scoped_lock lock(parts_.mutex);
  called_ = Clock::now();
  ++failed_calls_;
  has_bytes_ = false;
  if (!uses_delay_line_) return watcher_.begin_connection();
  delay_line_.for_each_connection(backup_connection_, &ConnectionWatch::begin_connection);
}

void RelayInput::look(Reception& reception, bool is_paced) {
  const std::scoped_lock lock(parts_.mutex);
  is_paced_ = is_paced;
  if (reception.has_begun()) {
    uses_delay_line_ =
        reception.is_transport_stream() && parts_.output.kind() == Output::Kind::TransportStream;
  }
  if (uses_delay_line_) return delay_line_.watch_connections(Clock::now(), backup_connection_);
  const bool had_audio = watcher_.listing() != nullptr;
  watcher_.look(reception);
  if (reception.listings() == nullptr) return;
  const bool has_new_audio = !had_audio && watcher_.listing() != nullptr;
  if (std::exchange(edition_, reception.edition()) != reception.edition() || has_new_audio) {
    follow_streams(reception);
  }
}

// The picture is that of the audio's programme, and without audio the first.
void RelayInput::follow_streams(const Reception& reception) {
  const Listing* listing = watcher_.listing();
  const AVFormatContext* format = reception.format();
  const AVStream* const before = std::exchange(picture_, nullptr);
  is_timed_ = format != nullptr;
  if (listing != nullptr) service_.identity = *listing;
  service_.station = reception.station();
  const std::optional<int> programme = service_.identity.programme;
  std::vector<std::string> left_out;
  for (unsigned index = 0; format != nullptr && index < format->nb_streams; ++index) {
    const AVStream* stream = format->streams[index];
    const AVCodecID codec = stream->codecpar->codec_id;
    if (listing != nullptr && stream == listing->stream) continue;
    if (programme && !is_in_programme(*format, *stream, programme)) continue;
    if (picture_ == nullptr && codec == AV_CODEC_ID_H264 &&
        parts_.output.kind() != Output::Kind::Icecast) {
      picture_ = stream;
    } else if (programme || is_video(stream)) {
      left_out.push_back(std::string(is_video(stream) ? "the picture in " : "") +
                         (codec != AV_CODEC_ID_NONE ? avcodec_get_name(codec) : "data") +
                         (programme ? " on PID " + std::to_string(stream->id) : ""));
    }
  }
  for (unsigned index = 0; format != nullptr && index < format->nb_programs; ++index) {
    const AVProgram& each = *format->programs[index];
    if (each.id != programme) continue;
    const std::string name = entry(each.metadata, "service_name");
    if (!name.empty() && parts_.output.kind() != Output::Kind::Icecast) {
      service_.station.name = name;
    }
    service_.provider = entry(each.metadata, "service_provider");
  }
  if (parts_.output.kind() != Output::Kind::Icecast && service_.station.name.empty()) {
    service_.station.name = name_;
  }
  if (!left_out.empty()) warn("this output cannot carry " + joined(left_out, ", ", " or "));
  if (format == nullptr && reception.has_video() && parts_.output.kind() != Output::Kind::Icecast) {
    warn("its picture is left out, since it cannot be passed on from this kind of source");
  }
  service_.has_picture = picture_ != nullptr;
  if (picture_ != before) picture_format_ = {};
  if (is_on_air()) parts_.playout.describe(role_, service_);
}

void RelayInput::go_on_air(Clock::time_point now) {
  parts_.playout.describe(role_, service_);
  item_ = item_.value_or(ItemName());
  is_item_new_ = true;
  for (AudioPiece& piece : arrivals_.take_held(now)) {
    piece.may_burst = false;
    piece.item = std::exchange(is_item_new_, false) ? item_ : std::nullopt;
    parts_.playout.add(std::move(piece), now);
  }
}

bool RelayInput::has_more_than_audio(Clock::time_point now) const {
  return has_bytes_ && now - last_bytes_ < std::chrono::seconds(1) &&
         !(uses_delay_line_ && delay_line_.is_radio());
}

void RelayInput::note_arrival(Clock::time_point now) {
  if (std::exchange(failed_calls_, 0) > 0) start_time_ = now - called_;
}

void RelayInput::take(AudioPiece piece) {
  const Clock::time_point now = Clock::now();
  if (has_sound(piece.audio->view())) parts_.changeover.note_sound(role_, now);
  const std::scoped_lock lock(parts_.mutex);
  note_arrival(now);
  if (piece.item) item_ = piece.item;
  if (!is_timed_) piece.timestamp.reset();
  piece.may_burst = !is_timed_ && !is_paced_;
  arrivals_.note(piece, now);
  if (!is_on_air()) return arrivals_.hold(std::move(piece));
  if (std::exchange(is_item_new_, false)) piece.item = item_;
  parts_.playout.add(std::move(piece), now);
}

void RelayInput::take_other(const AVStream& stream, const AVPacket& packet) {
  SharedCodec codec = picture_format_.follow(stream, packet);
  const std::scoped_lock lock(parts_.mutex);
  const Clock::time_point now = last_bytes_ = Clock::now();
  has_bytes_ = true;
  note_arrival(now);
  if (packet.dts != AV_NOPTS_VALUE) {
    const double seconds = static_cast<double>(packet.dts) * av_q2d(stream.time_base);
    const double step = std::clamp(seconds - std::exchange(picture_seconds_, seconds), 0.0, 0.2);
    picture_time_ = std::max(picture_time_, now - std::chrono::seconds(1)) + duration_of(step);
  }
  if (codec && is_on_air()) {
    parts_.playout.add_picture(std::move(codec), packet, stream.time_base, now);
  }
}

void RelayInput::take_packets(std::string_view bytes) {
  if (!uses_delay_line_) return;
  const std::scoped_lock lock(parts_.mutex);
  const Clock::time_point now = last_bytes_ = Clock::now();
  has_bytes_ = true;
  note_arrival(now);
  const auto take = [&](const TsPacket& packet, Clock::time_point arrival) {
    delay_line_.take(packet, arrival);
  };
  for (; bytes.size() >= TsPacket::kSize; bytes.remove_prefix(TsPacket::kSize)) {
    const auto packet = TsPacket::at_start_of(bytes);
    is_paced_ ? pacer_.add(packet, now, take) : take(packet, now);
  }
}

void RelayInput::lose_audio() {
  collector_.forget();
  arrivals_.lose_connection();
  item_.reset();
  if (is_on_air()) parts_.playout.lose_source();
}

void RelayInput::lose_connection(const std::string& cause) {
  const std::scoped_lock lock(parts_.mutex);
  edition_.reset();
  picture_ = nullptr;
  if (!uses_delay_line_) return watcher_.lose_connection(cause);
  pacer_.flush(Clock::now(), [&](const TsPacket& packet, Clock::time_point arrival) {
    delay_line_.take(packet, arrival);
  });
  delay_line_.lose_connection();
  delay_line_.for_each_connection(backup_connection_,
                                  [&](ConnectionWatch& each) { each.lose(cause); });
}

// A picture sets the pace only where there is no audio.
Clock::duration RelayInput::lead() {
  const std::scoped_lock lock(parts_.mutex);
  if (uses_delay_line_) return pacer_.last_arrival() - Clock::now();
  return std::max(connection_.lead(), picture_time_ - Clock::now() - std::chrono::seconds(1));
}

bool RelayInput::is_full() {
  const std::scoped_lock lock(parts_.mutex);
  return uses_delay_line_ ? delay_line_.is_full() : is_on_air() && parts_.playout.is_full();
}

// A server may take a call and send nothing, and yet answer the next. One that has been quick
// before does not get long, but a little longer each time. Where the relay listens, it only has to
// wait.
Clock::duration RelayInput::patience_with_call() const {
  const std::string& scheme = address_.scheme();
  if (!start_time_ || scheme == "udp" || scheme == "rtp" || scheme == "srt" || scheme == "file") {
    return kSlowestStart;
  }
  const Clock::duration usual =
      std::max<Clock::duration>(std::chrono::seconds(1), *start_time_ * 3 / 2);
  return std::min<Clock::duration>(usual + usual * std::min(failed_calls_ - 1, 1000) / 10,
                                   kSlowestStart);
}

// While anything comes, the connection is of use even without audio.
std::exception_ptr RelayInput::complaint() {
  const std::scoped_lock lock(parts_.mutex);
  const Clock::time_point now = Clock::now();
  if (has_bytes_ && now - last_bytes_ < kStall) return nullptr;
  if (!uses_delay_line_ && connection_.complaint()) return connection_.complaint();
  if (has_bytes_ ? !uses_delay_line_ : failed_calls_ == 0 || now - called_ < patience_with_call()) {
    return nullptr;
  }
  return std::make_exception_ptr(Failure(has_bytes_ ? kStalled : "no audio comes"));
}

}  // namespace loudness::tool
