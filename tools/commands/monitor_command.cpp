// gst-loudness monitor. Each stream has a thread of its own, and this one does all the writing.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <deque>
#include <mutex>
#include <thread>

#include "tools/commands/commands.h"
#include "tools/failure.h"
#include "tools/input/player.h"
#include "tools/interruption.h"
#include "tools/monitor/as_run_log.h"
#include "tools/monitor/json_news.h"
#include "tools/monitor/live_table.h"
#include "tools/monitor/metrics.h"
#include "tools/monitor/watcher.h"
#include "tools/report/console.h"
#include "tools/report/table.h"

namespace loudness::tool {
namespace {

using Clock = std::chrono::steady_clock;

// If the output is not read, later readings are dropped, so that no stream has to wait.
constexpr std::size_t kMostWaitingNews = 100000;

class Monitor {
 public:
  explicit Monitor(const Options& options)
      : options_(options), delivery_(options.delivery.in_force()) {
    for (const std::string& uri : options.files) add_station(addresses_.emplace_back(uri));
    if (options.metrics) {
#ifdef HAVE_METRICS
      metrics_ = serve_metrics(*options.metrics, delivery_, [this] {
        const std::scoped_lock lock(mutex_);
        return latest_;
      });
#else
      throw Failure("--metrics needs a build with prometheus-cpp");
#endif
    }
    try {
      if (options.log) log_.emplace(*options.log, delivery_);
    } catch (const Failure& failure) {
      throw Failure(options.log.value_or("") + ": " + failure.what());
    }
  }
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  ~Monitor() { stop(); }

  int run() {
    for (std::size_t index = 0; index < addresses_.size(); ++index) {
      threads_.emplace_back([this, index] {
        watch(
            addresses_[index], options_, [&](News news) { post(index, std::move(news)); }, stop_);
      });
    }
    const Clock::time_point start = Clock::now();
    const std::chrono::duration<double> duration(options_.duration_seconds.value_or(kNoLimit));
    while (caught_signal == 0 && Clock::now() - start < duration && std::ferror(stdout) == 0) {
      if (write_news() && !options_.json) table_.draw(stations_);
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
    stop();
    write_news();
    if (!options_.json) print_summaries();
    return log_ && log_->has_unwritten_rows() ? kFailed : kDone;
  }

 private:
  void add_station(const Address& address) {
    try {
      Player::check(address.uri());
    } catch (const Failure& failure) {
      throw Failure(address.shown() + ": " + failure.what());
    }
    const auto earlier = std::ranges::count(addresses_, address.shown(), &Address::shown);
    Station station{earlier > 1 ? address.shown() + " (" + std::to_string(earlier) + ")"
                                : address.shown()};
    // An alert rule needs a series that is there before the alarm.
    station.alarms[kConnectionAlarm];
    for (const char* alarm : names_of(options_.alarms.chosen)) station.alarms[alarm];
    stations_.push_back(station);
    latest_.push_back(station);
  }

  void post(std::size_t index, News news) {
    const std::scoped_lock lock(mutex_);
    latest_[index].take(news);
    if (waiting_.size() < kMostWaitingNews || !std::holds_alternative<LiveReading>(news)) {
      waiting_.emplace_back(index, std::move(news));
    }
  }

  void stop() {
    stop_ = true;
    for (std::thread& thread : std::exchange(threads_, {})) thread.join();
  }

  // Returns whether there was any.
  bool write_news() {
    std::deque<std::pair<std::size_t, News>> taken;
    {
      const std::scoped_lock lock(mutex_);
      taken.swap(waiting_);
    }
    if (log_) {
      for (const auto& [index, news] : taken) log_->add(stations_[index].name, news);
      flush(*log_);
    }
    for (const auto& [index, news] : taken) {
      Station& station = stations_[index];
      station.take(news);
      options_.json ? print_json(station, news, delivery_) : table_.print(station, news);
      if (const auto* warning = std::get_if<Warning>(&news)) warn(station.name, warning->text);
      const auto* period = std::get_if<Period>(&news);
      if (period != nullptr && period->kind == Period::Kind::Summary) {
        station.readings = period->readings;
      }
    }
    return !taken.empty() || !std::exchange(has_begun_, true);
  }

  // A full disk is no reason to stop watching.
  void flush(AsRunLog& log) {
    if (!log.has_unwritten_rows()) return;
    try {
      log.flush();
      log_is_failing_ = false;
    } catch (const Failure& failure) {
      if (!std::exchange(log_is_failing_, true)) warn(options_.log.value_or(""), failure.what());
    }
  }

  void warn(const std::string& subject, const std::string& text) {
    table_.erase();
    std::fflush(stdout);
    remark(subject, text);
  }

  void print_summaries() {
    table_.erase();
    Table summary(options_.delivery);
    for (const Station& station : stations_) summary.make_room_for(station.name);
    for (const Station& station : stations_) {
      summary.print_row(station.name, station.readings.value_or(Readings{}));
    }
  }

  const Options& options_;
  const Delivery delivery_;
  std::vector<Address> addresses_;

  // The main thread's own. These stations stand as they did at the news that is being written.
  std::vector<Station> stations_;
  LiveTable table_;
  std::optional<AsRunLog> log_;
  bool log_is_failing_ = false;
  bool has_begun_ = false;

  std::mutex mutex_;  // guards the next two
  std::vector<Station> latest_;
  std::deque<std::pair<std::size_t, News>> waiting_;

  std::atomic<bool> stop_ = false;
  std::vector<std::thread> threads_;
  std::shared_ptr<void> metrics_;
};

}  // namespace

int run_monitor(const Options& options) { return Monitor(options).run(); }

}  // namespace loudness::tool
