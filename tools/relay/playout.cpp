#include "tools/relay/playout.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace loudness::tool {
namespace {

using namespace std::chrono_literals;

constexpr double kEncodingDelaySeconds = 0.1;
// A listener's buffer takes up so much more, before the source's own frames have to go.
constexpr auto kSlack = 1500ms;
// A source is away when it has kept quiet for longer than it usually does.
constexpr Seconds kShortestPatience{0.5};
constexpr Seconds kLeastLead{0.3};
constexpr auto kLongestBurst = 3s;
constexpr double kShortestGapSeconds = 0.015;  // in the timestamps, which is one frame
constexpr double kLargestOverlapSeconds = 0.05;
constexpr double kLongestFillerSeconds = 0.1;  // in one unit
constexpr auto kEndOfBurst = 20ms;
constexpr double kMostHeldSeconds = 15;
constexpr std::size_t kMostPictures = 2000;

}  // namespace

Playout::Playout(const std::shared_ptr<const Job>& job, const Output& output, Sink& sink,
                 TsWriter& ts_writer, RelayStations& stations)
    : delay_(duration_of(job->options.leveler.leveler_lookahead_ms / 1000 + kEncodingDelaySeconds)),
      output_(output),
      stations_(stations),
      remuxer_(output, sink, ts_writer),
      corrector_(job, output, Role::Source,
                 [station = stations.first()](const std::string& text) {
                   station->connection().warn(text);
                 }),
      worker_([] { return Clock::now() + 1h; }) {}

void Playout::update(const std::shared_ptr<const Job>& job) {
  worker_.post([this, job] { corrector_.update(job); });
}

bool Playout::is_full() const {
  return (!units_.empty() && audio_end_ - units_.front()->seconds > kMostHeldSeconds) ||
         pictures_.size() > kMostPictures;
}

void Playout::describe(Role role, std::optional<Service> service) {
  if (service && (role == Role::Source || !has_audio_)) remuxer_.describe(std::move(*service));
  worker_.post([this, role] {
    corrector_.use(role);
    corrector_.follow_format(role == Role::Source);
  });
}

void Playout::lose_source() {
  is_lost_ = true;
  timeline_.restart();
  units_.empty() ? stations_.first()->end_output() : void(units_.back()->ends_source = true);
}

void Playout::stand_in(const CodecSetup& setup, const Identity& identity, Clock::time_point now) {
  remuxer_.describe({.identity = identity});
  worker_.post([this, setup] { corrector_.adopt(setup); });
  covered_ = now - delay_ - 100ms;
  is_lost_ = true;
}

void Playout::stop() {
  units_.clear();
  pictures_.clear();
  covered_.reset();
  is_filling_ = false;
  remuxer_.close();
  flush();
}

Seconds Playout::usual_lead() const { return std::max(kLeastLead, usual_gap_); }

// After an outage, what a source sends faster than it plays is from the time that silence has
// filled, and would stay with the listeners as a delay. It is best left out from its start.
bool Playout::is_in_burst(const AudioPiece& piece, Clock::time_point now) {
  if (!piece.may_burst || !covered_ || filled_seconds_ <= 0 || now - last_filled_ > kLongestBurst) {
    return false;
  }
  const bool is_at_start = is_filling_ && now - last_skipped_.value_or(now) <= kEndOfBurst;
  if (!is_at_start && *covered_ - now <= usual_lead()) return false;
  filled_seconds_ -= piece.audio->seconds();
  last_skipped_ = last_arrival_ = now;
  return true;
}

void Playout::add(AudioPiece piece, Clock::time_point now) {
  if (piece.item) item_ = piece.item;
  if (is_in_burst(piece, now)) return;
  const double length = piece.audio->seconds();
  double start = audio_end_;
  if (piece.timestamp) {
    start = timeline_.place(Timeline::kSound, *piece.timestamp, now, audio_end_, picture_end_);
    if (!has_audio_) audio_end_ = start;
    if (start < audio_end_ - kLargestOverlapSeconds) return;
    if (start > audio_end_ + kShortestGapSeconds) {
      add_silence(std::min(start - audio_end_, kLongestGap.count()), now, is_filling_);
    }
  }
  RelayStation& station = *stations_.first();
  if (is_filling_ && !is_lost_) station.note_damage(Damage::PacketsLost, 0);
  last_arrival_ = now;
  usual_gap_ = piece.usual_gap;
  is_lost_ = is_filling_ = false;

  station.configure(piece.shape);
  if (item_) station.begin_item(*item_);
  station.add(piece.audio, piece.is_damaged);
  const std::shared_ptr<Unit> unit = add_unit(start, length, now);
  unit->source = piece.source;
  unit->is_coded = piece.is_coded;
  piece.item = std::exchange(item_, std::nullopt);
  worker_.post([this, unit, piece = std::move(piece)] {
    corrector_.begin_unit(unit);
    if (piece.item) corrector_.begin_item(*piece.item);
    for (const CodedFrame& frame : piece.source) {
      corrector_.note_packet(frame.codec->codec_id, frame.bytes);
    }
    corrector_.configure(piece.shape);
    corrector_.add(piece.audio->view());
    corrector_.end_unit();
  });
}

std::shared_ptr<Playout::Unit> Playout::add_unit(double start, double length,
                                                 Clock::time_point arrival) {
  const Clock::time_point plays = std::max(covered_.value_or(arrival), arrival);
  auto unit = units_.emplace_back(std::make_shared<Unit>());
  unit->arrival = arrival;
  unit->deadline = plays + delay_ + kSlack + duration_of(1.5 * usual_gap_.count());
  unit->seconds = start;
  audio_end_ = start + length;
  has_audio_ = true;
  covered_ = std::min(plays + duration_of(length), arrival + duration_of(kLongestGap.count()));
  return unit;
}

void Playout::add_silence(double seconds, Clock::time_point arrival, bool is_outage) {
  stations_.first()->note_filler(seconds);
  const auto count = static_cast<int>(std::ceil(seconds / kLongestFillerSeconds));
  for (int made = 0; made < count; ++made) {
    const std::shared_ptr<Unit> unit = add_unit(audio_end_, seconds / count, arrival);
    unit->is_measured = !is_outage;
    worker_.post([this, unit, length = seconds / count] {
      corrector_.begin_unit(unit);
      corrector_.add_silence(length);
      corrector_.end_unit();
    });
  }
}

// The silence is dated as if it had come on time, so it makes up for the wait at once.
void Playout::fill_outage(Clock::time_point now) {
  if (!covered_) return;
  const Seconds patience = is_lost_ ? Seconds() : std::max(kShortestPatience, 1.5 * usual_gap_);
  if (!is_filling_) {
    if (now - last_arrival_ < patience) return;
    covered_ = std::min(*covered_, now + duration_of(kLeastLead.count()));
    is_filling_ = true;
    filled_seconds_ = 0;
    last_skipped_.reset();
  }
  // Whole hundredths of a second are whole samples.
  const double missing =
      std::floor(100 * std::min<Seconds>(now - *covered_, kLongestGap).count()) / 100;
  if (missing < 0.02 || is_full()) return;
  const Clock::time_point end =
      now - *covered_ > kLongestGap ? now : *covered_ + duration_of(missing);
  add_silence(missing, end - duration_of(missing), true);
  covered_ = end;
  filled_seconds_ += missing;
  last_filled_ = now;
}

void Playout::add_picture(SharedCodec codec, const AVPacket& packet, AVRational time_base,
                          Clock::time_point now) {
  constexpr double kUsualPictureSeconds = 0.04;
  if (packet.pts == AV_NOPTS_VALUE) return;
  Av<AVPacket> copy = allocated(av_packet_clone(&packet));
  if (copy->dts == AV_NOPTS_VALUE) copy->dts = copy->pts;
  av_packet_rescale_ts(copy.get(), time_base, {1, kTicksPerSecond});
  const double seconds =
      timeline_.place(Timeline::kPicture, static_cast<double>(copy->dts) / kTicksPerSecond, now,
                      picture_end_, audio_end_);
  picture_end_ = seconds + kUsualPictureSeconds;
  move_in_time(*copy, std::llround(seconds * kTicksPerSecond) - copy->dts);
  pictures_.push_back({now, std::move(codec), std::move(copy)});
  // A picture goes out with silence if no audio comes at all.
  if (covered_) return;
  covered_ = last_arrival_ = now;
  audio_end_ = seconds;
}

Clock::time_point Playout::send_due(Clock::time_point now) {
  const Clock::time_point came = now - delay_;
  for (; !units_.empty(); units_.pop_front()) {
    const Unit& unit = *units_.front();
    if (unit.arrival > came || (unit.offer() == nullptr && now < unit.deadline)) break;
    send(unit);
    if (unit.ends_source) stations_.first()->end_output();
  }
  for (; !pictures_.empty() && pictures_.front().arrival <= came; pictures_.pop_front()) {
    remuxer_.write_picture(pictures_.front().codec, *pictures_.front().packet);
  }
  Clock::time_point next = units_.empty() ? now : units_.front()->arrival;
  if (!pictures_.empty()) next = std::min(next, pictures_.front().arrival);
  return std::max(next + delay_, now + 5ms);
}

bool Playout::can_carry(const Unit& unit) const {
  if (!unit.is_coded || unit.source.empty()) return unit.is_coded && is_sending_source_;
  const AVCodecParameters& own = *unit.source.back().codec;
  if (!codec_ || output_.kind() == Output::Kind::TransportStream) {
    return output_.carries(own.codec_id);
  }
  return own.codec_id == codec_->codec_id && own.sample_rate == codec_->sample_rate &&
         own.ch_layout.nb_channels == codec_->ch_layout.nb_channels;
}

void Playout::send(const Unit& unit) {
  const Offer* offer = unit.offer();
  const bool has_new_frames = offer != nullptr && offer->frames;
  if (has_new_frames && !offer->frames->empty()) codec_ = offer->frames->back().codec;
  const bool sends_source = (unit.prefers_source() || !has_new_frames) && can_carry(unit);
  if (std::exchange(is_sending_source_, sends_source) != sends_source) join_ = {};
  if (offer == nullptr) {
    stations_.first()->connection().warn(
        "some audio was not corrected in time; the machine may be too busy");
  }
  mute_since_us_ = sends_source || has_new_frames
                       ? std::nullopt
                       : std::optional(mute_since_us_.value_or(g_get_real_time()));

  std::vector<CodedFrame> frames;
  if (sends_source || has_new_frames) frames = sends_source ? unit.source : *offer->frames;
  for (const Offer::Item& item : offer != nullptr ? offer->items : std::vector<Offer::Item>()) {
    if (item.name.id.empty()) remuxer_.set_title(item.name.title);
  }
  double seconds = unit.seconds + (sends_source || offer == nullptr ? 0 : offer->offset_seconds);
  for (CodedFrame& frame : frames) {
    join_.mend(frame.bytes);
    remuxer_.write_audio(frame, seconds);
    seconds += static_cast<double>(frame.samples) / frame.codec->sample_rate;
  }
  if (unit.is_measured) stations_.first()->measure(std::move(frames), offer);
}

void Playout::flush() {
  worker_.post([this] { corrector_.flush(); });
}

std::optional<OutputFault> Playout::fault() const {
  if (!mute_since_us_ || g_get_real_time() - *mute_since_us_ < G_USEC_PER_SEC) {
    return remuxer_.fault();
  }
  return OutputFault{"its audio can be neither encoded nor sent as it came", *mute_since_us_};
}

}  // namespace loudness::tool
