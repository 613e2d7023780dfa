#include "tools/relay/relay.h"

#include <algorithm>
#include <utility>

#include "tools/text/text.h"

namespace loudness::tool {
namespace {

using namespace std::chrono_literals;

constexpr auto kShortestTick = 1ms;
constexpr auto kLongestTick = 20ms;
constexpr auto kAlarmInterval = 50ms;
constexpr auto kLongestFlush = 500ms;

}  // namespace

std::optional<std::string> path_of_backup(const Address& backup) {
  if (backup.scheme().empty()) return backup.uri();
  const Owned<gchar> path(g_filename_from_uri(backup.uri().c_str(), nullptr, nullptr));
  return path ? std::optional<std::string>(path.get()) : std::nullopt;
}

Relay::Relay(std::shared_ptr<const Job> job, const Output& output, std::unique_ptr<Sink> sink,
             Reporter& reporter)
    : output_(output),
      sink_(std::move(sink)),
      lookahead_ms_(job->options.leveler.leveler_lookahead_ms),
      job_(std::move(job)),
      stations_(job_, reporter),
      ts_writer_(*sink_),
      playout_(job_, output_, *sink_, ts_writer_, stations_) {
  if (output_.kind() == Output::Kind::TransportStream) sink_->announce({});
  const RelayParts parts{mutex_, output_, stations_, changeover_, playout_};
  inputs_[0] = std::make_unique<RelayInput>(job_, job_->in, Role::Source, parts);
  const std::optional<Address>& backup = job_->options.backup;
  if (const auto path = backup ? path_of_backup(*backup) : std::nullopt) {
    files_.emplace(
        *path, changeover_,
        [this](AudioPiece piece) {
          const std::scoped_lock lock(mutex_);
          if (changeover_.on_air() == Role::Backup) playout_.add(std::move(piece), Clock::now());
        },
        [station = stations_.first()](const std::string& text) {
          station->connection().warn(text);
        });
  } else if (backup) {
    inputs_[1] = std::make_unique<RelayInput>(job_, *backup, Role::Backup, parts);
  }
  clock_.emplace([this] { return keep_time(); });
}

std::vector<Receiver*> Relay::receivers() {
  std::vector<Receiver*> all;
  for (const auto& input : inputs_) {
    if (input) all.push_back(input.get());
  }
  return all;
}

void Relay::update(const std::shared_ptr<const Job>& job) {
  const std::scoped_lock lock(mutex_);
  if (job->options.leveler.leveler_lookahead_ms > lookahead_ms_) {
    stations_.first()->connection().warn(
        "a longer lookahead-ms would interrupt the stream, so it waits for a restart");
  }
  job_ = job;
  stations_.update(job);
  playout_.update(job);
  for (const auto& input : inputs_) {
    if (input) input->update(job);
  }
}

Clock::time_point Relay::keep_time() {
  const std::scoped_lock lock(mutex_);
  const Clock::time_point now = Clock::now();
  choose_what_is_on_air(now);
  if (delay_line_ == nullptr) playout_.fill_outage(now);
  const Clock::time_point next = send_due(now);
  if (now >= next_alarms_) {
    next_alarms_ = now + kAlarmInterval;
    raise_alarms();
  }
  return std::clamp(next, now + kShortestTick, now + kLongestTick);
}

void Relay::choose_what_is_on_air(Clock::time_point now) {
  const Role before = changeover_.on_air();
  if (job_->options.backup) {
    // Files are no substitute for a picture that is still coming.
    const bool has_files = files_ && files_->is_ready() && !inputs_[0]->has_more_than_audio(now);
    changeover_.look(now, duration_of(job_->options.backup_after_seconds), has_files);
  }
  const Role role = changeover_.on_air();
  RelayInput* input = inputs_.at(index_of(role)).get();
  TsDelayLine* delay_line =
      input != nullptr && input->uses_delay_line() ? &input->delay_line() : nullptr;
  if (delay_line != nullptr && delay_line->is_away(now) && delay_line->is_radio() &&
      delay_line->first_stream()) {
    delay_line = nullptr;
  }

  if (delay_line != delay_line_) {
    if (delay_line_ == nullptr) playout_.stop();
    ts_writer_.send(true);
    ts_writer_.splice();
    const auto stream = delay_line == nullptr ? delay_line_->first_stream() : std::nullopt;
    if (stream) playout_.stand_in(stream->setup, stream->identity, now);
    delay_line_ = delay_line;
  }
  if (role == before) return;
  backup_alarm_.reset();
  if (role == Role::Backup) backup_alarm_ = {"the source is away or silent", g_get_real_time()};
  if (delay_line != nullptr) {
    for (const auto& station : stations_.all()) station->end_output();
    return;
  }
  playout_.lose_source();
  input != nullptr ? input->go_on_air(now) : playout_.describe(role, std::nullopt);
}

Clock::time_point Relay::send_due(Clock::time_point now) {
  Clock::time_point next = playout_.send_due(now);
  for (const auto& input : inputs_) {
    if (!input) continue;
    TsDelayLine& delay_line = input->delay_line();
    next = std::min(next,
                    delay_line.send_due(now, &delay_line == delay_line_ ? &ts_writer_ : nullptr));
  }
  return next;
}

void Relay::raise_alarms() {
  std::optional<OutputFault> fault = sink_->fault();
  if (!fault && delay_line_ == nullptr) fault = playout_.fault();
  for (const auto& station : stations_.all()) {
    station->set_alarm(kOutputAlarm, fault);
    station->set_alarm(kBackupAlarm, backup_alarm_);
  }
  for (const std::string& text : sink_->take_warnings()) stations_.first()->connection().warn(text);
}

void Relay::finish() {
  files_.reset();
  clock_.reset();
  const Clock::time_point deadline = Clock::now() + kLongestFlush;
  playout_.flush();
  if (delay_line_ != nullptr) delay_line_->flush(deadline);
  playout_.wait_for_worker(deadline);
  if (delay_line_ != nullptr) delay_line_->send_due(Clock::now(), &ts_writer_);
  playout_.send_due(Clock::now() + 1h);
  playout_.close();
  for (const auto& station : stations_.all()) station->finish();
  for (const auto& station : stations_.all()) station->wait(deadline + kLongestFlush);
}

}  // namespace loudness::tool
