#include <algorithm>
#include <cmath>
#include <memory>

#include "tools/commands/commands.h"
#include "tools/commands/gain_search.h"
#include "tools/commands/measurement.h"
#include "tools/failure.h"
#include "tools/input/tag_reader.h"
#include "tools/interruption.h"
#include "tools/output/renderer.h"
#include "tools/output/tags.h"
#include "tools/output/temporary_file.h"
#include "tools/report/console.h"
#include "tools/report/json_line.h"
#include "tools/report/table.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

// A lossy codec may add or hide up to this many frames at the end.
constexpr std::int64_t kCodecPaddingFrames = 2304;

Progress progress_of(const std::string& label) {
  return [=](double share) { show_progress(label, share); };
}

std::string listed(const std::vector<std::string>& names) {
  std::string text = names.front();
  for (std::size_t i = 1; i < names.size(); ++i)
    text += (i + 1 < names.size() ? ", " : " and ") + names[i];
  return text;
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
        format_(output_, options.wishes) {}

  int run() {
    TemporaryFile::check_destination(output_, options_.force);
    Input input(input_, Input::Passes::Several);
    Measurement before =
        measure(input, {options_.layout, true}, measure_settings(false), progress_of("measuring"));
    check_input(before);
    if (input.bytes() != nullptr) complete_metadata(*input.bytes(), before.source);
    const Encoding encoding = format_.encoding_for(before.source);
    warn(input_, before.source.warnings);
    warn(output_, encoding.changes);

    // Whether there is enough dialogue to go by is decided once, so that the aim stands still.
    const Verdict verdict = judge(delivery_, before.readings);
    by_dialogue_ = verdict.is_on_dialogue;
    aim_.target_lufs = verdict.target_lufs;
    GainSearch search(aim_, verdict.lufs);
    Candidate best = attempt(input, before.source, encoding, search.next());
    for (auto last = outcome_of(best); search.correct(last.first, last.second);) {
      Candidate next = attempt(input, before.source, encoding, search.next());
      last = outcome_of(next);
      if (miss_of(next) < miss_of(best)) best = std::move(next);
    }
    const std::vector<std::string> lost =
        write_metadata(best.file->descriptor(), encoding, before.source, best.decoded.readings);
    check_for_interruption();
    best.file->commit(options_.force);
    if (!lost.empty()) warn(output_, {"it does not keep " + listed(lost)});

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
    if (input.source.truncation) throw Failure(*input.source.truncation);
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

  [[nodiscard]] MeasureSettings measure_settings(bool exact_peak) const {
    return {
        .dual_mono = options_.dual_mono, .dialogue = options_.dialogue, .exact_peak = exact_peak};
  }

  Candidate attempt(Input& input, const Source& source, const Encoding& encoding,
                    GainSearch::Attempt settings) {
    const std::string pass = "pass " + std::to_string(++passes_);
    auto file = std::make_unique<TemporaryFile>(output_);
    Encoder encoder(file->path(), encoding, source.metadata.chapters);
    Renderer renderer(encoding.shape,
                      {.ceiling_dbtp = settings.ceiling_dbtp, .input_gain_db = settings.gain_db},
                      encoder);
    const Source again = input.read({options_.layout}, renderer, progress_of(pass + ": writing"));
    if (input.bytes() != nullptr) input.bytes()->check_unchanged();
    if (again.frames != source.frames) throw Failure("it changed while it was being read");
    renderer.finish();
    encoder.finish();

    try {
      Input written(file->path(), Input::Passes::One);
      // A WAV cannot name every layout, and then its channels are still where they were put.
      const auto layout = encoding.container == Container::Wav
                              ? std::optional(encoding.shape.layout)
                              : std::nullopt;
      Measurement decoded =
          measure(written, {layout}, measure_settings(true), progress_of(pass + ": checking"));
      check_length(decoded.source, source, encoding);
      return {std::move(file), settings.gain_db, renderer.max_reduction_db(), std::move(decoded)};
    } catch (const Failure& failure) {
      throw Failure(std::string("what was written fails its check: ") + failure.what(), true);
    }
  }

  static void check_length(const Source& written, const Source& source, const Encoding& encoding) {
    if (written.truncation) throw Failure(*written.truncation);
    const bool is_exact =
        !encoding.is_lossy && !source.changes_shape && encoding.shape.rate == source.shape.rate;
    const std::int64_t expected = is_exact ? static_cast<std::int64_t>(source.frames)
                                           : std::llround(source.seconds * encoding.shape.rate);
    if (std::abs(static_cast<std::int64_t>(written.frames) - expected) >
        (is_exact ? 0 : kCodecPaddingFrames)) {
      throw Failure("it has " + std::to_string(written.frames) + " frames, and should have " +
                    std::to_string(expected));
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
  } catch (const std::exception& failure) {
    const auto* known = dynamic_cast<const Failure*>(&failure);
    remark(options.files[known != nullptr && known->is_of_output() ? 1 : 0], failure.what());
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
