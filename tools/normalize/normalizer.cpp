#include "tools/normalize/normalizer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <filesystem>
#include <set>

#include "core/meter/album.h"
#include "tools/chain/codec_limits.h"
#include "tools/decode/tag_reader.h"
#include "tools/normalize/carry_over.h"
#include "tools/normalize/gain_search.h"
#include "tools/normalize/rehearsal.h"
#include "tools/normalize/stream_gain.h"
#include "tools/normalize/writing_pass.h"
#include "tools/text/table.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

// A lossy codec may add or hide up to this many frames at the ends.
constexpr std::int64_t kCodecPaddingFrames = 4096;
constexpr int kMostNarrowings = 3;

struct Stream {
  MeasuredStream before;
  Encoding encoding;
  StreamOrder order{};
};

// For the same stream of each file.
struct Search {
  std::size_t stream;
  Verdict aim;
  std::optional<GainPlan> plan;
  GainSearch gain;
  bool needs_rehearsal;
  int narrowings = 0;
};

struct File {
  const Conversion* conversion;
  Normalized::File* result;
  Container container{};
  std::unique_ptr<Destination> destination{};
  std::unique_ptr<Input> input{};
  Selection selection{};
  std::vector<Stream> streams{};
};

// One stream of each file, as one programme. It takes the blocks that it is given, which are large.
class Pool {
 public:
  void add(Measured& track) {
    album_.add(track.readings, *std::exchange(track.blocks, nullptr));
    exact_true_peak_dbtp_ = std::max(exact_true_peak_dbtp_, track.exact_true_peak_dbtp);
  }
  [[nodiscard]] Readings readings() const { return album_.readings(); }
  [[nodiscard]] double exact_true_peak_dbtp() const { return exact_true_peak_dbtp_; }

 private:
  Album album_;
  double exact_true_peak_dbtp_ = kSilence;
};

// What one pass has written, and how that measures: for each file, each of its new streams.
struct Candidate {
  std::vector<WrittenFile> files;
  std::vector<std::vector<MeasuredStream>> decoded{};
  std::vector<Pool> pools{};  // for each stream, like the next
  std::vector<StreamGain> gains{};
};

void add_to(std::vector<Pool>& pools, auto& streams) {
  pools.resize(std::max(pools.size(), streams.size()));
  for (std::size_t i = 0; i < streams.size(); ++i) pools[i].add(streams[i]);
}

// A mistyped input is an error, whatever outputs there are.
bool has_output(const Conversion& conversion) {
  std::error_code ignored;  // it shows when the file is opened
  const Address& input = conversion.input->address;
  return (!input.scheme().empty() || input.uri() == "-" ||
          std::filesystem::exists(input.uri(), ignored)) &&
         std::filesystem::is_regular_file(conversion.output, ignored);
}

class Normalizer {
 public:
  Normalizer(const Options& options, const ItemSettings& itemizing, const Progress& progress)
      : options_(options), itemizing_(itemizing), progress_(progress) {
    delivery_.accepts_dialnorm = false;  // The output gets the target, and a dialnorm that says so.
  }

  Normalized run(std::span<const Conversion> conversions) {
    result_.files.resize(conversions.size());
    if (options_.skip_existing && std::ranges::all_of(conversions, has_output)) {
      for (Normalized::File& file : result_.files) file.has_output_already = true;
      return std::move(result_);
    }
    try {
      for (std::size_t i = 0; i < conversions.size(); ++i) {
        files_.push_back({&conversions[i], &result_.files[i]});
      }
      for (current_ = 0; current_ < files_.size(); ++current_) prepare(files_[current_]);
      for (current_ = 0; current_ < files_.size(); ++current_) read_or_skip(files_[current_]);
      current_ = 0;
      std::erase_if(files_, [](const File& file) { return file.result->is_skipped; });
      if (files_.empty()) return std::move(result_);
      Candidate best = search();
      deliver(best);
    } catch (const Failure& failure) {
      files_[current_].result->failure = failure;
    } catch (const std::exception& failure) {
      files_[current_].result->failure = Failure(failure.what());
    }
    return std::move(result_);
  }

 private:
  // The number of passes is not known beforehand, so each takes a share of what is left.
  [[nodiscard]] Progress progress_of_step(bool is_for_each_file, double share_of_rest = 0.1) {
    const double start = done_;
    const double share = (1 - done_) * share_of_rest;
    if (!is_for_each_file || current_ + 1 == files_.size()) done_ += share;
    const double parts = is_for_each_file ? static_cast<double>(files_.size()) : 1;
    const double before = is_for_each_file ? static_cast<double>(current_) : 0;
    return [=, this](double part) { progress_(start + share * (before + part) / parts); };
  }

  [[nodiscard]] MeasureSettings measure_settings(bool is_of_output) const {
    return {.ceiling_dbtp = delivery_.ceiling_dbtp,
            .dual_mono = options_.dual_mono,
            .dialogue = options_.dialogue,
            .trace = options_.plot.has_value(),
            .blocks = true,
            .exact_peak = is_of_output,
            .survey = !is_of_output && options_.plans_gain(),
            .mix_to = is_of_output ? std::nullopt : options_.mix_to};
  }

  void prepare(File& file) const {
    if (const auto& cause = file.conversion->input->failure) throw Failure(*cause);
    if (options_.output_dir && !container_called(extension_of(file.conversion->output))) {
      throw Failure("its format cannot be written; --format chooses another");
    }
    file.container = container_for(file.conversion->output);
    check_wishes(file.container, options_.wishes);
    file.destination = std::make_unique<Destination>(file.conversion->output, options_.force);
    if (options_.selection.all_streams && !copies_streams(file.container)) {
      throw Failure(
          "it holds one audio stream, and --stream all needs .mp4, .mov, .ts, .mkv, .mka or .webm",
          true);
    }
  }

  void read_or_skip(File& file) {
    try {
      read(file);
    } catch (const Failure& failure) {
      file.result->is_skipped = file.conversion->input->is_excused(failure);
      if (!file.result->is_skipped) throw;
    }
  }

  // No encoder writes two programmes into one stream, so such a stream is copied as it is, unless
  // the user has picked one of them.
  static void leave_shared_streams(File& file, std::vector<MeasuredStream>& streams) {
    std::vector<std::string>& warnings = file.result->output_warnings;
    for (auto each = streams.begin(); each != streams.end();) {
      const Source& source = each->source;
      const std::string kind = source.is_dual_mono ? "is dual mono" : "has a further substream";
      if (!source.is_dual_mono && !source.has_substreams) {
        ++each;
      } else if (!file.selection.streams.empty()) {
        warnings.push_back("its audio " + kind + ", and the other programme is not kept");
        ++each;
      } else if (streams.size() == 1) {
        throw Failure("its audio " + kind +
                      ", which cannot be written again, so it is left alone; --stream takes one of "
                      "its programmes" +
                      (source.is_dual_mono ? ", and --layout stereo takes the two as one" : ""));
      } else {
        warnings.push_back("stream " + numbers_text(source.streams) + " " + kind +
                           ", so it is left alone");
        file.selection.left_out.push_back(source.streams[0]);
        each = streams.erase(each);
      }
    }
  }

  void read(File& file) {
    file.input = std::make_unique<Input>(file.conversion->input->address, Input::Passes::Several);
    Input& input = *file.input;
    std::vector<MeasuredStream> streams = measure(
        input, {options_.selection, true, copies_streams(file.container), nullptr, options_.items},
        measure_settings(false), progress_of_step(true), itemizing_);
    file.selection = options_.selection;
    if (copies_streams(file.container)) leave_shared_streams(file, streams);
    add_to(inputs_, streams);
    file.streams.reserve(streams.size());  // since their orders point at them
    for (MeasuredStream& before : streams) {
      Source& source = before.source;
      const std::string place =
          options_.selection.all_streams ? "in stream " + numbers_text(source.streams) + ", " : "";
      if (const auto cause = source.failure ? source.failure : source.truncation) {
        throw Failure(place + *cause);
      }
      if (source.has_video && !options_.audio_only && !takes_video(file.container)) {
        throw Failure("it has video, which the output would lack; --audio-only accepts that");
      }
      if (source.frames == 0) {
        throw Failure(place + "it is without a sample, so it has no loudness to correct");
      }
      if (source.has_uncounted_bytes &&
          file.destination->state.is_same_file(input.bytes()->state())) {
        throw Failure("its header leaves out bytes that may be audio, so it is not overwritten");
      }
      if (input.bytes() != nullptr) complete_metadata(*input.bytes(), source);
      // An album's covers would fill the memory, so they are read again when they are needed.
      for (Metadata::Picture& picture : source.metadata.pictures) std::string().swap(picture.data);
      Encoding encoding = encoding_for(source, file.container, options_.wishes);
      for (const std::string& warning : source.warnings) {
        file.result->input_warnings.push_back(place + warning);
      }
      for (const std::string& change : encoding.changes) {
        file.result->output_warnings.push_back(place + change);
      }
      if (copies_streams(file.container) && source.has_video && !options_.audio_only &&
          source.drift_seconds != 0) {
        file.result->output_warnings.push_back(
            place + "the input's timestamps do not fit its samples, so by the end the sound is " +
            decimal(std::abs(source.drift_seconds), "%.2f") + " s out of sync with the picture");
      }
      Stream& stream = file.streams.emplace_back(Stream{std::move(before), std::move(encoding)});
      stream.order = {&stream.before.source, &stream.encoding, {}, 0};
    }
    input.rest();
    std::error_code ignored;  // it shows when the file is made
    if (options_.output_dir) {
      std::filesystem::create_directories(
          std::filesystem::path(file.conversion->output).parent_path(), ignored);
    }
  }

  // Whether there is enough dialogue to go by is decided on the input, so that the aim stands
  // still.
  static double lufs_of(const Pool& output, const Verdict& aim) {
    const Readings readings = output.readings();
    return aim.is_on_dialogue && readings.dialogue ? readings.dialogue->lufs
                                                   : readings.loudness.integrated_lufs;
  }

  // By how much, if at all.
  [[nodiscard]] double too_wide_lu(const Pool& output) const {
    const double range_lu = output.readings().loudness.range_lu;
    const double most_lu = options_.plan.max_range_lu;
    return most_lu > 0 && reads_above(range_lu, most_lu) ? range_lu - most_lu : 0;
  }

  // The ceiling matters most, and then the target.
  [[nodiscard]] std::array<double, 4> miss_of(const Pool& output, const Verdict& aim) const {
    const double off_lu = std::abs(lufs_of(output, aim) - aim.target_lufs);
    return {std::max(0.0, output.exact_true_peak_dbtp() - delivery_.ceiling_dbtp),
            std::max(0.0, off_lu - GainSearch::kToleranceLu), too_wide_lu(output), off_lu};
  }

  // That of the worst stream.
  [[nodiscard]] std::array<double, 4> miss_of(const Candidate& candidate) const {
    std::array<double, 4> worst{};
    for (const Search& each : searches_) {
      worst = std::max(worst, miss_of(candidate.pools[each.stream], each.aim));
    }
    return worst;
  }

  Candidate search() {
    gains_.resize(inputs_.size());
    for (std::size_t stream = 0; stream < inputs_.size(); ++stream) begin_search(stream);
    Candidate best;
    for (bool goes_on = true; goes_on;) {
      while (std::ranges::any_of(searches_, &Search::needs_rehearsal)) rehearse_all();
      Candidate next = encode_all();
      goes_on = false;
      for (Search& each : searches_) goes_on |= correct(each, next);
      if (best.files.empty() || miss_of(next) < miss_of(best)) best = std::move(next);
    }
    return best;
  }

  void begin_search(std::size_t stream) {
    const Readings input = inputs_[stream].readings();
    if (const auto lack = lack_of_loudness(input)) {
      if (inputs_.size() == 1) {
        throw Failure((options_.mix_to ? "its mix is " : "it is ") + *lack +
                      ", so it has no loudness to correct");
      }
      return files_[0].result->input_warnings.push_back("stream " + std::to_string(stream + 1) +
                                                        " is " + *lack + ", so it gets no gain");
    }
    const Verdict aim = judge(delivery_, input);
    const Stream& first = files_[0].streams[stream];
    std::optional<GainPlan> plan;
    if (options_.plans_gain()) {
      plan.emplace(*first.before.survey,
                   plan_settings_for(first.before, options_.plan, aim.target_lufs));
    }
    Delivery wanted = delivery_;
    wanted.target_lufs = aim.target_lufs;
    // A plan reaches the target by itself, so the search is then for its trim.
    const GainSearch gain(wanted, plan ? aim.target_lufs : aim.lufs, first.encoding);
    const bool is_foreseeable =
        !plan && first.encoding.shape.layout.size() >= first.before.source.shape.layout.size() &&
        input.max_true_peak_dbtp + gain.next().input_gain_db < gain.next().ceiling_dbtp;
    searches_.push_back({stream, aim, std::move(plan), gain, !is_foreseeable});
  }

  std::vector<FileOrder> next_orders() {
    for (const Search& each : searches_) {
      const StreamGain& gain = gains_[each.stream] = StreamGain::of(each.gain.next(), each.plan);
      for (File& file : files_) {
        StreamOrder& order = file.streams[each.stream].order;
        order.limiting = gain.limiting;
        order.lufs = each.aim.target_lufs;
        order.curve = gain.curve.get();
      }
    }
    std::vector<FileOrder> orders;
    for (File& file : files_) {
      FileOrder& order = orders.emplace_back(
          FileOrder{file.input.get(), file.selection, file.destination.get(), {}});
      for (const Stream& stream : file.streams) order.streams.push_back(stream.order);
      order.copies_others =
          copies_streams(file.container) && !order.streams[0].source->container.empty();
      order.leaves_out_video = options_.audio_only;
    }
    return orders;
  }

  // Returns whether the plan has changed.
  bool narrow(Search& search, const Pool& output) const {
    const double lu = too_wide_lu(output);
    return search.plan && lu > 0 && search.narrowings++ < kMostNarrowings &&
           search.plan->narrow_by(lu);
  }

  void rehearse_all() {
    const std::vector<FileOrder> orders = next_orders();
    std::vector<Pool> pools;
    for (current_ = 0; current_ < files_.size(); ++current_) {
      std::vector<Measured> streams =
          rehearse(orders[current_],
                   {.dual_mono = options_.dual_mono, .dialogue = options_.dialogue, .blocks = true},
                   progress_of_step(true));
      add_to(pools, streams);
    }
    current_ = 0;
    for (Search& each : searches_) {
      if (!each.needs_rehearsal) continue;
      const Pool& output = pools[each.stream];
      each.needs_rehearsal =
          narrow(each, output) || each.gain.note_rehearsal(lufs_of(output, each.aim));
    }
  }

  // Returns whether another encoding would do better.
  bool correct(Search& search, const Candidate& written) {
    const Pool& output = written.pools[search.stream];
    search.needs_rehearsal =
        search.gain.note_encoding(lufs_of(output, search.aim), output.exact_true_peak_dbtp());
    search.needs_rehearsal |= encodings_ == 1 && narrow(search, output);
    for (std::size_t i = 0; i < files_.size() && search.needs_rehearsal; ++i) {
      search.gain.dip_around(written.decoded[i][search.stream].high_peaks_dbtp,
                             files_[i].streams[search.stream].order.dips);
    }
    return search.needs_rehearsal;
  }

  Candidate encode_all() {
    const std::vector<FileOrder> orders = next_orders();
    ++encodings_;
    Candidate candidate{write_files(orders, current_, progress_of_step(false, 0.8))};
    candidate.gains = gains_;
    for (current_ = 0; current_ < files_.size(); ++current_) {
      try {
        add_to(candidate.pools,
               candidate.decoded.emplace_back(check(orders[current_], candidate.files[current_])));
      } catch (const Failure& failure) {
        throw Failure(std::string("what was written fails its check: ") + failure.what(), true);
      }
    }
    current_ = 0;
    return candidate;
  }

  std::vector<MeasuredStream> check(const FileOrder& order, WrittenFile& written) {
    const std::string& path = written.file->path();
    if (order.copies_others) written.left_out.merge(check_copies(path, written.sent));
    std::vector<std::size_t> numbers;  // of the new streams, among the audio
    std::size_t audio_streams = 0;
    for (const SentStream& stream : written.sent) {
      if (stream.is_new) numbers.push_back(audio_streams);
      if (stream.type == AVMEDIA_TYPE_AUDIO) ++audio_streams;
    }
    std::vector<MeasuredStream> decoded;
    for (const StreamOrder& stream : order.streams) {
      const Encoding& encoding = *stream.encoding;
      const Source& source = *stream.source;
      Selection selection{.streams = {order.copies_others ? numbers[decoded.size()] : 0}};
      // PCM cannot name every layout, and then its channels are still where they were put.
      if (is_pcm(encoding.codec)) selection.layout = encoding.shape.layout;
      Input input(Address(path), Input::Passes::One);
      decoded.push_back(std::move(measure(input, {selection, false, order.copies_others},
                                          measure_settings(true), progress_of_step(true))[0]));

      const Source& found = decoded.back().source;
      if (found.truncation) throw Failure(*found.truncation);
      const bool is_exact = is_lossless(encoding.codec) && !source.changes_shape &&
                            encoding.shape.rate == source.shape.rate &&
                            !is_matroska(encoding.container);
      const std::int64_t expected = is_exact ? static_cast<std::int64_t>(source.frames)
                                             : std::llround(source.seconds * encoding.shape.rate);
      if (std::abs(static_cast<std::int64_t>(found.frames) - expected) >
          (is_exact ? 0 : kCodecPaddingFrames)) {
        throw Failure("it has " + std::to_string(found.frames) + " frames, and should have " +
                      std::to_string(expected));
      }
    }
    return decoded;
  }

  void deliver(Candidate& best) {
    std::vector<TemporaryFile*> finished;
    for (current_ = 0; current_ < files_.size(); ++current_) {
      finish(files_[current_], best.files[current_], best.decoded[current_][0]);
      finished.push_back(best.files[current_].file.get());
    }
    TemporaryFile::commit(finished, current_);
    for (std::size_t stream = 0; stream < files_[0].streams.size(); ++stream) report(best, stream);
  }

  static void finish(File& file, WrittenFile& written, const MeasuredStream& decoded) {
    const Stream& stream = file.streams[0];
    std::set<std::string> lost =
        carry_over({file.input->bytes(), file.conversion->input->name, stream.before.source,
                    stream.encoding, decoded.readings, *file.destination},
                   written.file);
    file.input->rest();
    lost.merge(written.left_out);
    std::vector<std::string>& warnings = file.result->output_warnings;
    if (const auto warning = written.file->seal(false)) warnings.push_back(*warning);
    if (!lost.empty()) {
      warnings.push_back("it does not keep " + joined({lost.begin(), lost.end()}, ", ", " and "));
    }
    if (written.lost_seconds > 0) {
      warnings.push_back("to stay in sync, the first " +
                         decimal(1000 * written.lost_seconds, "%.0f") +
                         " ms give way to the encoder's delay");
    }
  }

  // Returns whether it has missed nothing.
  bool warn_of_misses(const Pool& output, const Verdict& aim, const StreamGain& gain) {
    std::vector<std::string>& warnings = files_[0].result->output_warnings;
    const auto [over_db, off_lu, wide_lu, any_lu] = miss_of(output, aim);
    if (over_db > 0 || off_lu > 0) {
      warnings.push_back(std::string("the target cannot be reached under the ceiling") +
                         (gain.meets_a_bound ? " and within --max-boost and --max-cut" : "") +
                         "; the nearest is " + level(lufs_of(output, aim)) + " LUFS at " +
                         level(output.exact_true_peak_dbtp()) + " dBTP");
    } else if (gain.meets_a_bound) {
      warnings.emplace_back(
          "some of it needs more gain or a deeper cut than --max-boost and --max-cut allow");
    }
    if (wide_lu > 0) {
      warnings.push_back("its loudness range is still " +
                         level(output.readings().loudness.range_lu) + " LU" +
                         (gain.meets_a_bound ? "" : ", because pauses and noise are not raised"));
    }
    return over_db == 0 && off_lu == 0 && wide_lu == 0;
  }

  void report(const Candidate& best, std::size_t index) {
    const Readings input = inputs_[index].readings();
    const Readings output = best.pools[index].readings();
    const StreamGain& gain = best.gains[index];
    const bool reached =
        lack_of_loudness(input) || warn_of_misses(best.pools[index], judge(delivery_, input), gain);
    const double gain_db = gain.curve
                               ? output.loudness.integrated_lufs - input.loudness.integrated_lufs
                               : gain.limiting.input_gain_db;
    Normalized::Stream album{{}, input, output, gain_db, 0, encodings_, reached};
    album.extremes_db = gain.curve ? gain.curve->extremes_db() : std::pair(gain_db, gain_db);
    for (std::size_t i = 0; i < files_.size(); ++i) {
      const MeasuredStream& before = files_[i].streams[index].before;
      const MeasuredStream& decoded = best.decoded[i][index];
      Normalized::Stream& done = files_[i].result->streams.emplace_back(
          Normalized::Stream{decoded.source, before.readings, decoded.readings, album.gain_db,
                             best.files[i].reductions_db[index], album.passes, reached});
      done.extremes_db = album.extremes_db;
      if (options_.plan.levels_items) done.segments = gain.segments;
      if (options_.plot) {
        done.trace_before = before.trace;
        done.trace_after = decoded.trace;
        done.gains_db = gain.sampled(before.source.seconds);
      }
      done.source.streams = before.source.streams;
      done.source.programme = before.source.programme;
      done.source.pid = before.source.pid;
      album.max_reduction_db = std::max(album.max_reduction_db, done.max_reduction_db);
    }
    if (options_.album) result_.album = std::move(album);
  }

  const Options& options_;
  const ItemSettings& itemizing_;
  const Progress& progress_;
  Delivery delivery_ = options_.delivery.in_force();
  Normalized result_;
  std::deque<File> files_;
  std::vector<Pool> inputs_;       // for each stream
  std::vector<StreamGain> gains_;  // likewise, for the next pass
  std::deque<Search> searches_;
  int encodings_ = 0;
  std::size_t current_ = 0;  // the file that a failure would be about
  double done_ = 0;
};

}  // namespace

Normalized normalize(std::span<const Conversion> conversions, const Options& options,
                     const ItemSettings& itemizing, const Progress& progress) {
  return Normalizer(options, itemizing, progress).run(conversions);
}

}  // namespace loudness::tool
