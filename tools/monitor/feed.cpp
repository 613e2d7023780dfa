#include "tools/monitor/feed.h"

#include <algorithm>
#include <utility>

#include "tools/failure.h"
#include "tools/fetch/local_sources.h"

namespace loudness::tool {
namespace {

using namespace std::chrono_literals;

// A relay's audience is waiting, so its back-off stays the shortest.
constexpr auto kShortestSourceBackOff = 500ms;
constexpr auto kLongestSourceBackOff = 15s;
constexpr auto kSoundConnection = 10s;  // after which the back-off starts anew
constexpr auto kNap = 20ms;

}  // namespace

Feed::Feed(const std::vector<Receiver*>& receivers)
    : address_(receivers.at(0)->address()), assigned_(receivers), thread_([this] { run(); }) {}

Feed::~Feed() {
  stop();
  thread_.join();
}

void Feed::assign(const std::vector<Receiver*>& receivers) {
  const std::scoped_lock lock(mutex_);
  if (std::exchange(assigned_, receivers) != receivers) has_changes_ = true;
}

void Feed::stop() {
  const std::scoped_lock lock(mutex_);
  assigned_.clear();
  if (!std::exchange(is_stopping_, true)) has_changes_ = true;
}

void Feed::follow_changes() {
  if (!has_changes_) return;
  const std::scoped_lock lock(mutex_);
  for (Receiver* each : std::exchange(receivers_, assigned_)) {
    if (std::ranges::count(receivers_, each) == 0) each->let_go();
  }
  has_changes_ = false;
  if (is_stopping_) throw Stop{};
}

bool Feed::is_relayed() const {
  return std::ranges::any_of(receivers_,
                             [](Receiver* each) { return each->container_sink() != nullptr; });
}

void Feed::run() try {
  follow_changes();
  for (Clock::duration back_off = kShortestSourceBackOff;;
       back_off = std::min<Clock::duration>(2 * back_off, kLongestSourceBackOff)) {
    const Clock::time_point start = Clock::now();
    do {
      connect();
    } while (fallback_);
    if (Clock::now() - start >= kSoundConnection || is_relayed()) back_off = kShortestSourceBackOff;
    for (const auto until = Clock::now() + back_off; Clock::now() < until;
         std::this_thread::sleep_for(kNap)) {
      follow_changes();
      for (Receiver* each : receivers_) each->look_at_clock();
    }
  }
} catch (const Stop&) {
  return;
}

// The receivers let go of the reception before it is taken down, which may take long.
void Feed::connect() {
  using enum Player::Gives;
  const Player::Gives gives =
      std::exchange(fallback_, std::nullopt).value_or(is_relayed() ? Programme : Containers);
  is_paced_.reset();
  for (Receiver* each : receivers_) each->begin_connection();
  std::optional<Reception> reception;
  std::string cause = "the stream ended";
  try {
    reception.emplace(address_.uri(), gives, [this](Reception& self) { look(self); }).run();
  } catch (const Unsupported& failure) {
    cause = gives == OnlyFloats ? failure.what() : "";
    if (cause.empty()) fallback_ = gives == Packets ? OnlyFloats : Packets;
    for (Receiver* each : receivers_) {
      if (gives == Packets) each->warn("GStreamer's decoders are tried instead");
    }
  } catch (const std::exception& failure) {
    cause = failure.what();
  }
  for (Receiver* each : receivers_) each->lose_connection(cause);
}

void Feed::look(Reception& reception) {
  for (;; std::this_thread::sleep_for(kNap)) {
    follow_changes();
    // These come as fast as they are read, where other sources come at the pace of their audio.
    if (reception.has_begun() && !is_paced_) {
      is_paced_ = is_local(address_.uri()) || is_playlist_uri(address_.uri()) ||
                  (is_relayed() && reception.seconds() > 0);
    }
    std::vector<ContainerSink*> container_sinks;
    bool needs_streams = false;
    bool all_complain = !receivers_.empty();
    bool is_ahead = false;
    for (Receiver* each : receivers_) {
      each->look(reception, is_paced_ == true);
      if (each->container_sink() != nullptr) container_sinks.push_back(each->container_sink());
      needs_streams |= each->needs_streams();
      all_complain &= each->complaint() != nullptr;
      is_ahead |= each->is_full() || (is_paced_ == true && each->lead() > 3 * kNap);
    }
    reception.serve(std::move(container_sinks), needs_streams);
    if (all_complain) std::rethrow_exception(receivers_.back()->complaint());
    if (!is_ahead) return;
  }
}

}  // namespace loudness::tool
