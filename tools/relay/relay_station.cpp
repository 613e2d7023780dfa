#include "tools/relay/relay_station.h"

#include <cmath>
#include <utility>

#include "tools/decode/packet.h"
#include "tools/failure.h"

namespace loudness::tool {

RelayStation::RelayStation(const std::shared_ptr<const Job>& job, const EventSink& emit)
    : emit_(emit), connection_(job->in, emit), meter_(job->options, emit), worker_([this] {
        if (!has_ended_) meter_.look_at_clock();
        return Clock::now() + std::chrono::milliseconds(100);
      }) {
  worker_.post([this] { meter_.input(); });  // so that damage is counted there from the start
}

void RelayStation::configure(const Shape& shape) {
  worker_.post([this, shape] {
    if (std::exchange(input_shape_, shape) != shape) meter_.input().configure(shape);
  });
}

void RelayStation::add(std::shared_ptr<const HeldAudio> audio, bool is_damaged) {
  if (worker_.is_overloaded()) return;
  worker_.post([this, audio = std::move(audio), is_damaged] {
    const AudioView view = audio->view();
    // Around a changeover, the last audio of one input may follow the first of the other.
    if (view.format().rate != input_shape_.rate ||
        view.format().channels != input_shape_.layout.size()) {
      return;
    }
    is_damaged ? meter_.input().add_damaged(view) : meter_.input().add(view);
  });
}

void RelayStation::note_damage(Damage cause, double lost_seconds) {
  worker_.post([=, this] { meter_.input().note_damage(cause, lost_seconds); });
}

void RelayStation::begin_item(const ItemName& name) {
  worker_.post([this, name] { meter_.input().begin_item(name); });
}

// An item begins with the frame that is nearest to it.
void RelayStation::measure(std::vector<CodedFrame> frames, const Offer* offer) {
  if (worker_.is_overloaded()) return;
  const Offer notes =
      offer != nullptr
          ? Offer{.seconds = offer->seconds, .items = offer->items, .correction = offer->correction}
          : Offer();
  worker_.post([this, frames = std::move(frames), notes] {
    if (notes.correction) meter_.set_correction(*notes.correction);
    std::size_t done = 0;
    const auto decode_until = [&](double share) {
      for (; static_cast<double>(done) + 0.5 < share * static_cast<double>(frames.size()); ++done) {
        decode(frames[done]);
      }
    };
    for (const Offer::Item& item : notes.items) {
      decode_until(notes.seconds > 0 ? item.seconds / notes.seconds : 0);
      meter_.begin_item(item.name);
    }
    decode_until(1);
  });
}

// What cannot be decoded here has been reported as damage in the input.
void RelayStation::decode(const CodedFrame& frame) try {
  if (std::exchange(codec_, frame.codec) != frame.codec) {
    decoder_.emplace(*frame.codec, AVRational{1, 1}, meter_);
  }
  if (decoder_) decoder_->take(*packet_with(frame.bytes));
} catch (const Failure&) {
  decoder_.reset();
}

void RelayStation::note_filler(double seconds) {
  worker_.post([this, seconds] { meter_.note_filler(seconds); });
}

void RelayStation::end_output() {
  worker_.post([this] {
    decoder_.reset();
    codec_.reset();
    input_shape_ = {};
    meter_.lose_connection();
  });
}

void RelayStation::set_alarm(const char* alarm, const std::optional<OutputFault>& fault) {
  const std::string cause = fault ? fault->cause : "";
  if (std::exchange(causes_[alarm], cause) == cause) return;
  worker_.post([this, alarm, fault] {
    if (!fault) return meter_.set_alarm(alarm, std::nullopt);
    meter_.set_alarm(alarm, fault->cause,
                     static_cast<double>(g_get_real_time() - fault->since_us) / G_USEC_PER_SEC);
  });
}

void RelayStation::update(std::shared_ptr<const Job> job) {
  worker_.post([this, job = std::move(job)] {
    meter_.set_options(job->options);
    emit_(JobEvent{job});
  });
}

void RelayStation::finish() {
  worker_.post([this] {
    if (!std::exchange(has_ended_, true)) meter_.finish();
  });
}

void RelayStation::withdraw() {
  for (const char* alarm : {kOutputAlarm, kBackupAlarm}) set_alarm(alarm, std::nullopt);
  connection_.clear();
  worker_.post([this] {
    has_ended_ = true;
    emit_(StationReplaced{});
  });
}

RelayStations::RelayStations(std::shared_ptr<const Job> job, Reporter& reporter)
    : job_(std::move(job)),
      reporter_(reporter),
      first_(std::make_shared<RelayStation>(job_, reporter.open({job_, ""}, 0))) {}

std::shared_ptr<RelayStation> RelayStations::station_for(int pid, std::size_t number) {
  constexpr std::size_t kMost = 256;
  if (!job_->options.selection.all_streams) return first_;
  if (const auto found = by_pid_.find(pid); found != by_pid_.end()) return found->second;
  if (by_pid_.size() >= kMost) return nullptr;
  auto station = by_pid_[pid] = std::make_shared<RelayStation>(
      job_, reporter_.open({job_, "PID " + std::to_string(pid)}, number));
  if (!stand_in_) (stand_in_ = std::exchange(first_, station))->withdraw();
  return station;
}

std::vector<std::shared_ptr<RelayStation>> RelayStations::all() const {
  if (by_pid_.empty()) return {first_};
  std::vector<std::shared_ptr<RelayStation>> stations;
  for (const auto& [pid, station] : by_pid_) stations.push_back(station);
  return stations;
}

void RelayStations::update(const std::shared_ptr<const Job>& job) {
  job_ = job;
  for (const auto& station : all()) station->update(job);
}

}  // namespace loudness::tool
