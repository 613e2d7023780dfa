#include "tools/relay/ts/ts_delay_line.h"

#include <algorithm>
#include <utility>

namespace loudness::tool {
namespace {

using namespace std::chrono_literals;
using Place = PesWriter::Place;

// On top of the look-ahead. The first is for the encoder, and the rest for the audio's packing.
constexpr double kEncodingSeconds = 0.09;
constexpr double kUsualPackingSeconds = 0.07;
constexpr auto kLongestWaitForTables = 1200ms;  // They are repeated at least twice a second.
constexpr auto kShortestPause = 20ms;
constexpr auto kShortestOutage = 600ms;
constexpr auto kLongestWithoutNulls = 2s;  // in a stream of a constant rate
constexpr std::size_t kMostWaitingPackets = 300'000;
constexpr int kLargestSurplus = 1000;

}  // namespace

void TsDelayLine::update(const std::shared_ptr<const Job>& job) {
  job_ = job;
  for (auto& [station, worker] : workers_) worker.update(job);
}

Clock::duration TsDelayLine::delay() const {
  return duration_of(first_job_->options.leveler.leveler_lookahead_ms / 1000 + kEncodingSeconds +
                     std::max(kUsualPackingSeconds, packing_seconds_));
}

bool TsDelayLine::is_full() const { return line_.size() > kMostWaitingPackets; }

void TsDelayLine::take(const TsPacket& packet, Clock::time_point arrival) {
  const int pid = packet.pid();
  if (tables_.add(packet)) {
    choosing_since_ = choosing_since_.value_or(arrival);
    if (tables_.is_complete() || job_->options.selection.all_streams) choose();
  }
  if (choosing_since_ && arrival - *choosing_since_ > kLongestWaitForTables) choose();
  if (pid == TsPacket::kNullPid) last_null_ = arrival;
  Waiting& waiting = line_.emplace_back(
      Waiting{packet, arrival, index_++,
              has_chosen_ && !choosing_since_ ? std::optional(is_kept(pid)) : std::nullopt});

  std::optional<std::vector<TsBytes>> splices;
  for (const Tenure& tenure : tracks_) {
    if (tenure.end <= waiting.index) continue;
    TsTrack& track = *tenure.track;
    if (auto pes = track.arrive(packet, waiting.index, arrival + delay())) {
      waiting.pes = std::move(pes);
    }
    packing_seconds_ = std::max(packing_seconds_, track.packing_seconds());
    if (!track.has_splices_on(pid)) continue;
    if (!splices) splices = splice_readers_[pid].add(packet);
    for (const TsBytes& section : *splices) {
      track.worker().announce_splice({section.begin(), section.end()});
    }
  }
}

void TsDelayLine::lose_connection() {
  for (const Tenure& tenure : tracks_) tenure.track->cut();
  for (auto& [station, worker] : workers_) worker.lose_connection();
  if (!line_.empty()) {
    line_.back().ends_connection = true;
  } else if (writer_ != nullptr) {
    for (const auto& station : stations_.all()) station->end_output();
  }
  has_told_choice_ = false;
}

// A PID may be in several programmes, and is listed once.
std::vector<Listing> TsDelayLine::listings() const {
  std::vector<Listing> all;
  for (const TsProgramme& programme : tables_.programmes()) {
    for (const TsStream& stream : programme.streams) {
      if (stream.audio_codec == AV_CODEC_ID_NONE) continue;
      auto known = std::ranges::find(all, stream.pid, &Listing::pid);
      if (known == all.end()) {
        known = all.insert(known, {{programme.number, stream.pid, stream.language}, all.size()});
      }
      known->programmes.push_back(programme.number);
    }
  }
  return all;
}

// A backup need not have the source's PIDs and programmes.
void TsDelayLine::choose() {
  has_chosen_ = true;
  has_told_choice_ = false;
  choosing_since_.reset();
  Selection selection = job_->options.selection;
  const std::vector<Listing> all = listings();
  if (role_ == Role::Backup && chosen_from(all, selection).empty()) {
    selection = {.all_streams = selection.all_streams};
  }
  chosen_.clear();
  for (const std::size_t number : chosen_from(all, selection)) {
    chosen_.push_back(all[number].as_chosen_by(selection));
  }
  lack_ = chosen_.empty() ? lack_of_choice(all, selection) : "";
  if (const std::string rest = only_the_first(all, selection); !rest.empty()) {
    stations_.first()->connection().warn(
        rest + "; --pid or --language takes another, and --stream all corrects each of them");
  }
  keep_programme(selection, chosen_.empty() ? nullptr : chosen_.data());

  for (Tenure& tenure : tracks_) {
    if (tenure.end <= index_ ||
        std::ranges::count(chosen_, tenure.track->pid(), &Listing::pid) > 0) {
      continue;
    }
    tenure.track->cut();
    tenure.end = index_;
  }
  for (const Listing& listing : chosen_) {
    const TsProgramme& programme =
        *std::ranges::find(tables_.programmes(), listing.programme, &TsProgramme::number);
    const TsStream& stream = *std::ranges::find(programme.streams, listing.pid, &TsStream::pid);
    if (TsTrack* track = track_for(stream, listing.number)) {
      track->describe(stream, programme, codec_family(codec_for(stream)) != stream.audio_codec);
    }
  }
}

void TsDelayLine::keep_programme(const Selection& selection, const Listing* chosen) {
  const std::vector<TsProgramme>& programmes = tables_.programmes();
  const bool stays = std::ranges::count(programmes, only_programme_, &TsProgramme::number) > 0;
  if (programmes.size() < 2 || (selection.all_streams && !selection.filter.programme)) {
    return only_programme_.reset();
  }
  if (selection.filter.programme || chosen != nullptr || !stays) {
    only_programme_ = chosen != nullptr ? chosen->programme
                                        : selection.filter.programme.value_or(programmes[0].number);
  }
  const int number = only_programme_.value_or(0);
  kept_ = tables_.pids_of(number);
  stations_.first()->connection().warn(
      "only programme " + std::to_string(number) +
      " of the multiplex goes out, at a rate that varies, and without the programme guide and the "
      "network's tables; --stream all without --program keeps the whole");
}

TsTrack* TsDelayLine::track_for(const TsStream& stream, std::size_t number) {
  for (const Tenure& tenure : tracks_) {
    if (tenure.end > index_ && tenure.track->pid() == stream.pid) return tenure.track.get();
  }
  const std::shared_ptr<RelayStation> station = stations_.station_for(stream.pid, number);
  if (!station) return nullptr;
  PidWorker& worker =
      workers_.try_emplace(station.get(), first_job_, output_, role_, station, changeover_)
          .first->second;
  if (job_ != first_job_) worker.update(job_);
  const bool is_bypassed = role_ == Role::Source && job_->options.leveler.leveler.bypass;
  return tracks_
      .emplace_back(Tenure{std::make_unique<TsTrack>(stream.pid, worker, is_bypassed), index_})
      .track.get();
}

AVCodecID TsDelayLine::codec_for(const TsStream& stream) const {
  const AVCodecID codec = job_->options.codec.value_or(output_.codec_for(stream.audio_codec));
  return codec == AV_CODEC_ID_AAC && stream.audio_codec == AV_CODEC_ID_AAC_LATM ? stream.audio_codec
                                                                                : codec;
}

bool TsDelayLine::is_kept(int pid) const {
  return !only_programme_ || kept_[static_cast<std::size_t>(pid)];
}

void TsDelayLine::watch_connections(Clock::time_point now, ConnectionWatch& its_own) {
  if (role_ == Role::Backup) {
    its_own.look(now, workers_.empty() ? 0 : workers_.begin()->second.take_seconds());
    return;
  }
  const bool is_news = !std::exchange(has_told_choice_, true) && has_chosen_;
  for (const auto& station : stations_.all()) {
    ConnectionWatch& connection = station->connection();
    const auto worker = workers_.find(station.get());
    const double seconds = worker != workers_.end() ? worker->second.take_seconds() : 0;
    if (connection.look(now, seconds) && writer_ != nullptr) station->end_output();
    if (!is_news) continue;
    const auto listing = std::ranges::find_if(chosen_, [&](const Listing& each) {
      return stations_.station_for(each.pid.value_or(0), each.number) == station;
    });
    if (listing != chosen_.end()) {
      connection.identify(*listing);
    } else if (tables_.is_complete()) {
      connection.lack(lack_.empty() ? "it is no longer in the tables" : lack_);
    }
  }
}

Clock::time_point TsDelayLine::send_due(Clock::time_point now, TsWriter* writer) {
  writer_ = writer;
  const Clock::duration wait = is_flushed_ ? -1h : delay();
  for (; !line_.empty() && line_.front().arrival + wait <= now; line_.pop_front()) {
    const Clock::duration pause =
        line_.front().arrival - std::exchange(last_arrival_, line_.front().arrival);
    if (writer_ != nullptr && pause > kShortestOutage) writer_->splice();
    leave(line_.front(), now);
  }
  const Clock::time_point next = line_.empty() ? now + wait : line_.front().arrival + wait;
  const bool has_paused = line_.empty() || next - now > kShortestPause;
  if (line_.empty() || (has_paused && !is_constant_rate_)) {
    while (const std::optional<TsPacket> packet = next_waiting(Place::Idle, now)) add(*packet);
  }
  if (writer_ != nullptr) writer_->send(has_paused);

  const std::uint64_t leaving = line_.empty() ? index_ : line_.front().index;
  std::erase_if(tracks_, [&](const Tenure& tenure) {
    tenure.track->measure(now, writer_ != nullptr);
    return tenure.end <= leaving && !tenure.track->is_waiting() && tenure.track->is_measured();
  });
  return next;
}

void TsDelayLine::leave(const Waiting& waiting, Clock::time_point now) {
  const TsPacket& packet = waiting.packet;
  is_constant_rate_ =
      !only_programme_ && last_null_ && waiting.arrival - *last_null_ < kLongestWithoutNulls;
  TsTrack* owner = nullptr;
  for (const Tenure& tenure : tracks_) {
    if (waiting.index < tenure.start || waiting.index >= tenure.end) continue;
    tenure.track->leave(packet, waiting.index, waiting.pes, now);
    if (tenure.track->pid() == packet.pid()) owner = tenure.track.get();
  }

  // Until it is known which programme of a multiplex is wanted, none goes out.
  if (waiting.is_kept.value_or(has_chosen_ ? is_kept(packet.pid())
                                           : tables_.programmes().size() < 2)) {
    const bool is_free = owner != nullptr
                             ? !owner->passes()
                             : packet.pid() == TsPacket::kNullPid || rewrite_table(packet);
    if (is_free) {
      fill_place(packet, owner, now);
    } else if (writer_ != nullptr) {
      writer_->pass(packet);
    }
  }
  const Place place = is_constant_rate_ && surplus_ == 0 ? Place::Extra : Place::Free;
  while (const auto extra = next_waiting(place, now)) {
    add(*extra);
    if (!is_constant_rate_) continue;
    surplus_ = std::min(surplus_ + 1, kLargestSurplus);
    stations_.first()->connection().warn(
        "it has too few null packets for the new audio, so its rate is no longer quite constant");
  }

  if (!waiting.ends_connection) return;
  for (const Tenure& tenure : tracks_) tenure.track->end_output();
  last_arrival_ -= kShortestOutage;
}

// Returns whether the packet's place is free. Tables that stay as they are still have to be known
// to the writer, which gives them a new version if another stream's take over.
bool TsDelayLine::rewrite_table(const TsPacket& packet) {
  constexpr std::uint8_t kOwnSdt = 0x42;
  const int pid = packet.pid();
  const bool is_filtered = only_programme_.has_value();
  if (pid != kPatPid && !tables_.is_pmt(pid) && !(pid == kSdtPid && is_filtered)) return false;
  renews_versions_ |=
      tables_.has_stale_version() || (writer_ != nullptr && writer_->has_spliced()) ||
      std::ranges::any_of(tracks_, [](const Tenure& each) { return each.track->converts(); });
  const bool rewrites = renews_versions_ || is_filtered;
  for (TsBytes& section : table_readers_[pid].add(packet)) {
    const int number = section[3] << 8 | section[4];
    const bool is_of_others = pid == kSdtPid ? section[0] != kOwnSdt
                                             : section[0] == kPmtTable && number != only_programme_;
    if (writer_ == nullptr || (is_filtered && is_of_others)) continue;
    if (is_filtered && pid == kPatPid) keep_in_pat(section, *only_programme_);
    if (is_filtered && pid == kSdtPid) keep_in_sdt(section, *only_programme_);
    if (section[0] == kPmtTable) {
      set_codecs_in_pmt(section, tables_.is_dvb(), [&](const TsStream& stream) {
        const bool is_converted = std::ranges::any_of(tracks_, [&](const Tenure& each) {
          return each.track->pid() == stream.pid && !each.track->is_left_alone();
        });
        return is_converted && stream.audio_codec != AV_CODEC_ID_NONE ? codec_for(stream)
                                                                      : stream.audio_codec;
      });
    }
    for (const TsPacket& each : writer_->table_packets(pid, std::move(section), renews_versions_)) {
      if (rewrites) table_packets_.push_back(each);
    }
  }
  return rewrites;
}

// What the packet's adaptation field has, a PCR above all, stays in its place.
void TsDelayLine::fill_place(const TsPacket& packet, TsTrack* owner, Clock::time_point now) {
  constexpr std::uint8_t kRandomAccess = 0x40;
  const bool is_null = packet.pid() == TsPacket::kNullPid;
  const TsSpan adaptation = is_null || packet.has_error() ? TsSpan() : packet.adaptation();
  std::optional<TsPacket> made;
  if (owner != nullptr) made = owner->next(Place::Own, now, adaptation);
  if (TsSpan nothing; !made && !adaptation.empty() && adaptation[0] != kRandomAccess) {
    made = TsPacket::carrying(packet.pid(), nothing, false, adaptation);
  }
  if (!made && surplus_ > 0 && table_packets_.empty()) {
    --surplus_;
    return;
  }
  if (!made) made = next_waiting(Place::Free, now);
  if (made) return add(*made);
  if (writer_ != nullptr && is_constant_rate_) writer_->pass(is_null ? packet : TsPacket::null());
}

std::optional<TsPacket> TsDelayLine::next_waiting(Place place, Clock::time_point now) {
  if (!table_packets_.empty() && place != Place::Extra) {
    const TsPacket packet = table_packets_.front();
    table_packets_.pop_front();
    return packet;
  }
  // The streams take turns.
  for (std::size_t tried = 0; tried < tracks_.size(); ++tried) {
    TsTrack& track = *tracks_[(turn_ + tried) % tracks_.size()].track;
    if (const auto packet = track.is_waiting() ? track.next(place, now) : std::nullopt) {
      turn_ += tried + 1;
      return packet;
    }
  }
  return std::nullopt;
}

void TsDelayLine::add(const TsPacket& packet) {
  if (writer_ != nullptr) writer_->add(packet);
}

void TsDelayLine::flush(Clock::time_point deadline) {
  is_flushed_ = true;
  for (const Tenure& tenure : tracks_) tenure.track->cut();
  for (auto& [station, worker] : workers_) worker.flush(deadline);
}

bool TsDelayLine::is_radio() const {
  const std::vector<TsProgramme>& programmes = tables_.programmes();
  if (chosen_.size() != 1 || (programmes.size() > 1 && !only_programme_)) return false;
  const auto programme = std::ranges::find(programmes, chosen_[0].programme, &TsProgramme::number);
  return programme != programmes.end() && programme->streams.size() == 1;
}

bool TsDelayLine::is_away(Clock::time_point now) {
  return is_away_ = line_.empty() ? index_ > 0 && now - last_arrival_ > delay() + kShortestOutage
                                  : is_away_ && line_.front().arrival + delay() > now;
}

std::optional<TsDelayLine::Stream> TsDelayLine::first_stream() {
  for (const Tenure& tenure : tracks_) {
    if (chosen_.empty() || tenure.track->pid() != chosen_[0].pid) continue;
    if (const auto setup = tenure.track->worker().setup()) return Stream{*setup, chosen_[0]};
  }
  return std::nullopt;
}

}  // namespace loudness::tool
