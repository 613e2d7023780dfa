#include <algorithm>
#include <cmath>
#include <memory>

#include "tools/commands/commands.h"
#include "tools/commands/gain_search.h"
#include "tools/commands/measurement.h"
#include "tools/failure.h"
#include "tools/input/input_file.h"
#include "tools/interruption.h"
#include "tools/output/output_format.h"
#include "tools/output/temporary_file.h"
#include "tools/report/console.h"
#include "tools/report/json_line.h"
#include "tools/report/table.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

Progress progress_of(const std::string& label) {
  return [=](double share) { show_progress(label, share); };
}

struct Candidate {
  std::unique_ptr<TemporaryFile> file;
  double gain_db;
  double max_reduction_db;
  Measurement decoded;
};

class Normalizer {
 public:
  explicit Normalizer(const Options& options)
      : options_(options),
        input_(options.files[0]),
        output_(options.files[1]),
        delivery_(options.delivery.in_force()),
        format_(output_) {}

  int run() {
    TemporaryFile::check_destination(output_, options_.force);
    const Measurement before =
        measure(input_, {.dialogue = options_.dialogue}, progress_of("measuring"));
    check_input(before);
    warn(input_, before.source.warnings);
    warn(output_, format_.changes(before.source));

    // Whether there is enough dialogue to go by is decided once, so that the aim stands still.
    const Verdict verdict = judge(delivery_, before.readings);
    by_dialogue_ = verdict.is_on_dialogue;
    aim_.target_lufs = verdict.target_lufs;
    GainSearch search(aim_, verdict.lufs);
    Candidate best = attempt(before.source, search.next());
    for (auto last = outcome_of(best); search.correct(last.first, last.second);) {
      Candidate next = attempt(before.source, search.next());
      last = outcome_of(next);
      if (miss_of(next) < miss_of(best)) best = std::move(next);
    }
    check_for_interruption();
    best.file->commit(options_.force);
    warn(output_, best.decoded.source.warnings);

    const bool reached = miss_of(best) <= std::pair(0.0, GainSearch::kToleranceLu);
    if (!reached) {
      warn(output_, {"the target cannot be reached under the ceiling; the nearest is " +
                     level(outcome_of(best).first) + " LUFS at " +
                     level(best.decoded.exact_true_peak_dbtp) + " dBTP"});
    }
    report(before.readings, best, reached);
    return reached ? kDone : kNotCompliant;
  }

 private:
  void check_input(const Measurement& input) const {
    if (input.truncation) throw Failure(*input.truncation);
    if (input.source.has_video && !options_.audio_only) {
      throw Failure("it has video, which the output would lack; --audio-only accepts that");
    }
    if (const auto lack = lack_of_loudness(input.readings)) {
      throw Failure("it is " + *lack + ", so it has no loudness to correct");
    }
  }

  void warn(const std::string& subject, const std::vector<std::string>& warnings) {
    for (const std::string& warning : warnings) remark(subject, warnings_.emplace_back(warning));
  }

  // The loudness that is aimed at, and the true peak.
  [[nodiscard]] std::pair<double, double> outcome_of(const Candidate& candidate) const {
    const Readings& readings = candidate.decoded.readings;
    return {by_dialogue_ && readings.dialogue ? readings.dialogue->lufs
                                              : readings.loudness.integrated_lufs,
            candidate.decoded.exact_true_peak_dbtp};
  }

  // The ceiling matters more than the target.
  [[nodiscard]] std::pair<double, double> miss_of(const Candidate& candidate) const {
    return {std::max(0.0, candidate.decoded.exact_true_peak_dbtp - delivery_.ceiling_dbtp),
            std::abs(outcome_of(candidate).first - aim_.target_lufs)};
  }

  Candidate attempt(const Source& source, GainSearch::Attempt settings) {
    const std::string pass = "pass " + std::to_string(++passes_);
    auto file = std::make_unique<TemporaryFile>(output_);
    Playback playback(uri_of(input_));
    // Resampling and mixing move the peaks, so they come before the limiter.
    format_.append_conversion(playback, source);
    GstElement* limiter = playback.append("truepeaklimiter");
    g_object_set(limiter, "input-gain", settings.gain_db, "ceiling", settings.ceiling_dbtp,
                 "lookahead-ms", 5.0, nullptr);
    format_.append_encoder(playback, source);
    g_object_set(playback.append("filesink"), "location", file->path().c_str(), nullptr);
    playback.run(progress_of(pass + ": writing"));
    format_.finish(file->path(), source);

    try {
      Measurement decoded =
          measure(file->path(), {.dialogue = options_.dialogue, .exact_peak = true},
                  progress_of(pass + ": checking"));
      if (decoded.truncation) throw Failure(*decoded.truncation);
      GstStructure* stats = nullptr;
      double reduction_db = 0;
      g_object_get(limiter, "stats", &stats, nullptr);
      gst_structure_get_double(Owned<GstStructure>(stats).get(), "max-gain-reduction",
                               &reduction_db);
      return {std::move(file), settings.gain_db, reduction_db, std::move(decoded)};
    } catch (const Failure& failure) {
      throw Failure(std::string("cannot check what was written: ") + failure.what(), true);
    }
  }

  void report(const Readings& before, const Candidate& result, bool reached) const {
    if (options_.json) {
      JsonLine line;
      line.text("input", input_);
      line.text("output", output_);
      if (!warnings_.empty()) line.texts("warnings", warnings_);
      line.number("input-integrated-loudness", before.loudness.integrated_lufs);
      line.number("input-max-true-peak", before.max_true_peak_dbtp);
      line.number("gain", result.gain_db);
      line.number("max-gain-reduction", result.max_reduction_db);
      line.count("passes", passes_);
      line.flag("target-reached", reached);
      line.summary(result.decoded.readings, delivery_);
      return line.print();
    }
    Table table(options_.delivery, options_.files);
    table.print_row(input_, before);
    table.print_row(output_, result.decoded.readings);
    const std::string limiting =
        result.max_reduction_db > 0 ? "limited by at most " + level(result.max_reduction_db) + " dB"
                                    : "no limiting";
    print_line("\nGain " + level(result.gain_db, "%+.1f") + " dB, " + limiting + ".");
  }

  const Options& options_;
  const std::string& input_;
  const std::string& output_;
  Delivery delivery_;
  Delivery aim_ = delivery_;
  bool by_dialogue_ = false;
  OutputFormat format_;
  std::vector<std::string> warnings_;
  int passes_ = 0;
};

}  // namespace

int run_normalize(const Options& options) {
  try {
    return Normalizer(options).run();
  } catch (const Failure& failure) {
    remark(options.files[failure.is_of_output() ? 1 : 0], failure.what());
    if (options.json) {
      JsonLine line;
      line.text("input", options.files[0]);
      line.text("output", options.files[1]);
      line.text("error", failure.what());
      line.print();
    }
    return kFailed;
  }
}

}  // namespace loudness::tool
