#include <algorithm>
#include <atomic>
#include <chrono>
#include <filesystem>
#include <future>
#include <numeric>
#include <utility>

#include "core/meter/album.h"
#include "tools/commands/commands.h"
#include "tools/commands/measurement.h"
#include "tools/failure.h"
#include "tools/interruption.h"
#include "tools/report/console.h"
#include "tools/report/json_line.h"
#include "tools/report/plot.h"
#include "tools/report/table.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

// Measures the inputs on several threads, and hands out the results in order.
class Batch {
 public:
  explicit Batch(const Options& options) : options_(options), shares_(options.files.size()) {
    for (std::size_t i = 0; i < options.files.size(); ++i) {
      tasks_.emplace_back([this, i] { return measure_one(i); });
      results_.push_back(tasks_.back().get_future());
    }
    for (std::size_t job = 0; job < options.jobs; ++job) {
      workers_.push_back(std::async(std::launch::async, [this] {
        for (std::size_t i = next_++; i < tasks_.size(); i = next_++) {
          std::exchange(tasks_[i], {})();
        }
      }));
    }
  }

  // Throws what measure() threw.
  Measurement wait_for(std::size_t index) {
    while (results_[index].wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
      const double done = std::accumulate(shares_.begin(), shares_.end(), 0.0);
      show_progress(std::to_string(index + 1) + " of " + std::to_string(shares_.size()),
                    done / static_cast<double>(shares_.size()));
    }
    shares_[index] = 1;
    return results_[index].get();
  }

 private:
  Measurement measure_one(std::size_t index) {
    check_for_interruption();
    Input input(options_.files[index], Input::Passes::One);
    return measure(input, {.layout = options_.layout},
                   {.dual_mono = options_.dual_mono,
                    .dialogue = options_.dialogue,
                    .trace = options_.plot.has_value(),
                    .blocks = options_.album},
                   [&](double share) { shares_[index] = share; });
  }

  const Options& options_;
  std::vector<std::atomic<double>> shares_;
  std::vector<std::packaged_task<Measurement()>> tasks_;
  std::vector<std::future<Measurement>> results_;
  std::atomic<std::size_t> next_ = 0;
  std::vector<std::future<void>> workers_;  // last, so that they are waited for first
};

class Reporter {
 public:
  explicit Reporter(const Options& options)
      : options_(options),
        table_(options.delivery, options.files),
        plot_(options.delivery.in_force()) {}

  void report(const std::string& input, const Measurement& measurement) {
    std::vector<std::string> warnings = measurement.source.warnings;
    if (const auto lack = lack_of_loudness(measurement.readings)) {
      warnings.push_back("it is " + *lack + ", so it has no loudness");
    }
    for (const std::string& warning : warnings) remark(input, warning);
    if (measurement.source.truncation) fail(input, *measurement.source.truncation);
    if (options_.json) {
      JsonLine line;
      line.text("input", input);
      if (measurement.source.truncation) line.text("error", *measurement.source.truncation);
      if (!warnings.empty()) line.texts("warnings", warnings);
      line.summary(measurement.readings, options_.delivery.in_force());
      line.print();
    } else {
      table_.print_row(input, measurement.readings);
    }
    if (!options_.album) check(measurement.readings);
    if (measurement.blocks) album_.add(measurement.readings, *measurement.blocks);
    measured_.push_back(input);
    if (options_.plot) plot_.add(input, measurement.readings, measurement.trace);
  }

  void report_failure(const std::string& input, const std::string& cause) {
    fail(input, cause);
    if (!options_.json) return;
    JsonLine line;
    line.text("input", input);
    line.text("error", cause);
    line.print();
  }

  int finish() {
    if (options_.album && !measured_.empty()) report_album();
    if (options_.plot && !plot_.empty()) write_plot(*options_.plot);
    return status_;
  }

 private:
  void fail(const std::string& subject, const std::string& cause) {
    remark(subject, cause);
    status_ = kFailed;
  }

  void check(const Levels& levels) {
    if (options_.check && !judge(options_.delivery.in_force(), levels).compliant())
      status_ = std::max(status_, kNotCompliant);
  }

  void report_album() {
    const Readings summary = album_.readings();
    check(summary);
    if (!options_.json) return table_.print_row("(album)", summary);
    JsonLine line;
    line.null("input");
    line.texts("album", measured_);
    line.summary(summary, options_.delivery.in_force(), true);
    line.print();
  }

  void write_plot(const std::string& path) {
    const std::string svg = plot_.svg();
    GError* error = nullptr;
    if (!g_file_set_contents(path.c_str(), svg.data(), static_cast<gssize>(svg.size()), &error)) {
      fail(path, Owned<GError>(error)->message);
    }
  }

  const Options& options_;
  Table table_;
  Album album_;
  Plot plot_;
  std::vector<std::string> measured_;
  int status_ = kDone;
};

}  // namespace

int run_measure(const Options& options) {
  // `--plot *.wav` must not cost anybody a recording.
  if (options.plot && std::filesystem::path(*options.plot).extension() != ".svg") {
    throw Failure("--plot takes a name that ends in .svg, not '" + *options.plot + "'");
  }
  Batch batch(options);
  Reporter reporter(options);
  for (std::size_t i = 0; i < options.files.size(); ++i) {
    try {
      reporter.report(options.files[i], batch.wait_for(i));
    } catch (const std::exception& failure) {
      reporter.report_failure(options.files[i], failure.what());
    }
  }
  return reporter.finish();
}

}  // namespace loudness::tool
