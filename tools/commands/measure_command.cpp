#include <algorithm>
#include <utility>

#include "core/meter/album.h"
#include "tools/commands/batch.h"
#include "tools/commands/commands.h"
#include "tools/commands/measured_stream.h"
#include "tools/input/folders.h"
#include "tools/report/csv_table.h"
#include "tools/report/json_line.h"
#include "tools/report/plot.h"
#include "tools/report/table.h"
#include "tools/report/tally.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

class Reporter {
 public:
  Reporter(const Options& options, const std::vector<Entry>& entries)
      : options_(options),
        delivery_(options.delivery.in_force()),
        table_(options.delivery),
        plot_(delivery_) {
    for (const Entry& entry : entries) {
      table_.make_room_for(entry.name + (options.selection.all_streams ? " #10" : ""));
    }
    if (options.csv) csv_.emplace(delivery_, options.dialogue);
  }

  void report(const std::string& input, const MeasuredStream& measurement) {
    const Source& source = measurement.source;
    const std::string name =
        options_.selection.all_streams ? input + " #" + numbers_text(source.streams) : input;
    CsvTable::Row row{input,
                      &source,
                      &measurement.readings,
                      measurement.overs,
                      source.warnings,
                      source.truncation.value_or("")};
    if (source.failure) {
      return fail(name, {.input = input, .source = &source, .error = *source.failure});
    }
    if (const auto lack = lack_of_loudness(measurement.readings)) {
      row.warnings.push_back("it is " + *lack + ", so it has no loudness");
    }
    for (const std::string& warning : row.warnings) remark(name, warning);
    if (source.truncation) remark(name, *source.truncation);
    print(name, row);
    tally_.add(source.truncation ? kFailed
               : options_.album  ? kDone
                                 : status_of(measurement.readings));
    if (measurement.blocks) {
      album_.add(measurement.readings, *measurement.blocks);
      album_inputs_.push_back(input);
    }
    if (options_.plot) plot_.add(name, measurement.readings, measurement.trace);
  }

  void fail(const std::string& name, const CsvTable::Row& row) {
    remark(name, row.error);
    print(name, row);
    tally_.add(kFailed);
  }

  void skip() { tally_.skip(); }

  void end_album() {
    if (album_inputs_.empty()) return;
    const Readings summary = std::exchange(album_, {}).readings();
    const std::vector<std::string> inputs = std::exchange(album_inputs_, {});
    tally_.raise_status(status_of(summary));
    if (!options_.json) return print("(album)", {.input = "(album)", .readings = &summary});
    JsonLine line;
    line.null("input");
    line.texts("album", inputs);
    line.summary(summary, delivery_, true);
    line.print();
  }

  int finish(bool is_long_work) {
    if (options_.plot && !plot_.empty()) write_plot(*options_.plot);
    return tally_.finish(is_long_work);
  }

 private:
  [[nodiscard]] int status_of(const Levels& levels) const {
    return options_.check && !judge(delivery_, levels).compliant() ? kNotCompliant : kDone;
  }

  void print(const std::string& name, const CsvTable::Row& row) {
    if (csv_) return csv_->print(row);
    if (!options_.json) {
      return row.readings != nullptr ? table_.print_row(name, *row.readings) : void();
    }
    JsonLine line;
    line.text("input", row.input);
    if (!row.error.empty()) line.text("error", row.error);
    if (!row.warnings.empty()) line.texts("warnings", row.warnings);
    if (row.source != nullptr) line.source(*row.source);
    if (row.readings != nullptr) {
      line.summary(*row.readings, delivery_);
      line.overs(row.overs);
    }
    line.print();
  }

  void write_plot(const std::string& path) {
    const std::string svg = plot_.svg();
    GError* error = nullptr;
    if (g_file_set_contents(path.c_str(), svg.data(), static_cast<gssize>(svg.size()), &error)) {
      return;
    }
    remark(path, Owned<GError>(error)->message);
    tally_.raise_status(kFailed);
  }

  const Options& options_;
  Delivery delivery_;
  Table table_;
  std::optional<CsvTable> csv_;
  Plot plot_;
  Album album_;
  std::vector<std::string> album_inputs_;
  Tally tally_;
};

}  // namespace

int run_measure(const Options& options) {
  // `--plot *.wav` must not cost anybody a recording.
  if (options.plot && extension_of(*options.plot) != "svg") {
    throw Failure("--plot takes a name that ends in .svg, not '" + *options.plot + "'");
  }
  std::vector<Entry> entries = find_files(options.files);
  const auto albums = groups_of(entries, options.album);
  Batch<std::vector<MeasuredStream>> batch(
      entries.size(), options.jobs, [&](std::size_t index, const Progress& progress) {
        const Entry& entry = entries[index];
        if (entry.failure) throw Failure(*entry.failure);
        Input input(entry.name, Input::Passes::One);
        return measure(input, {options.selection},
                       {.ceiling_dbtp = options.delivery.in_force().ceiling_dbtp,
                        .dual_mono = options.dual_mono,
                        .dialogue = options.dialogue,
                        .trace = options.plot.has_value(),
                        .blocks = options.album},
                       progress);
      });
  Reporter reporter(options, entries);
  for (const std::span<const Entry> album : albums) {
    for (const Entry& entry : album) {
      try {
        for (const MeasuredStream& measurement : batch.next()) {
          reporter.report(entry.name, measurement);
        }
      } catch (const std::exception& failure) {
        entry.is_excused(failure)
            ? reporter.skip()
            : reporter.fail(entry.name, {.input = entry.name, .error = failure.what()});
      }
    }
    reporter.end_album();
  }
  return reporter.finish(std::ranges::any_of(entries, &Entry::was_found));
}

}  // namespace loudness::tool
