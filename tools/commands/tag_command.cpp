#include <algorithm>
#include <filesystem>

#include "core/meter/album.h"
#include "tools/commands/batch.h"
#include "tools/commands/commands.h"
#include "tools/commands/measurement.h"
#include "tools/input/folders.h"
#include "tools/output/gain_tags.h"
#include "tools/report/json_line.h"
#include "tools/report/table.h"
#include "tools/report/tally.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

Gain gain_of(const Levels& levels) {
  return {levels.loudness.integrated_lufs, levels.max_true_peak_dbtp};
}

// The tracks that are tagged together: an album, or else one file.
struct Group {
  // An album is skipped only as a whole, because a new track changes the gain of all.
  [[nodiscard]] bool is_tagged(bool is_album) {
    std::call_once(checked, [&] {
      has_tags = std::ranges::all_of(entries, [&](const Entry& entry) {
        try {
          const TaggableFile file(entry.name);
          return file.has_gain(false) && (!is_album || file.has_gain(true));
        } catch (const Failure& failure) {
          return entries.size() > 1 && entry.is_excused(failure);
        }
      });
    });
    return has_tags;
  }

  std::span<const Entry> entries;
  std::once_flag checked{};
  bool has_tags = false;
};

struct Scan {
  Measurement measurement;
  std::filesystem::file_time_type modified;
};

std::optional<Scan> scan(const Entry& entry, Group& group, const Options& options,
                         const Progress& progress) {
  if (entry.failure) throw Failure(*entry.failure);
  if (options.skip_existing && group.is_tagged(options.album)) return std::nullopt;
  const TaggableFile suitable(entry.name);
  const auto modified = std::filesystem::last_write_time(entry.name);
  Input input(entry.name, Input::Passes::One);
  Measurement measurement = std::move(measure(input, {}, {.blocks = options.album}, progress)[0]);
  if (measurement.source.truncation) throw Failure(*measurement.source.truncation);
  if (const auto lack = lack_of_loudness(measurement.readings)) {
    measurement.source.warnings.push_back("it is " + *lack + ", so its gain is 0 dB");
  }
  return Scan{std::move(measurement), modified};
}

class Tagger {
 public:
  explicit Tagger(const Options& options) : options_(options) {}

  void take(const Group& group, Batch<std::optional<Scan>>& batch) {
    Album album;
    std::vector<Track> tracks;
    bool is_whole = true;
    for (const Entry& entry : group.entries) {
      try {
        const std::optional<Scan> found = batch.next();
        if (!found) {
          tally_.skip();
          print_json(entry, "skipped", "it has gain tags");
          continue;
        }
        const Measurement& measured = found->measurement;
        if (measured.blocks) album.add(measured.readings, *measured.blocks);
        tracks.push_back(
            {&entry, gain_of(measured.readings), measured.source.warnings, found->modified});
      } catch (const std::exception& failure) {
        entry.is_excused(failure) ? skip(entry, failure.what()) : fail(entry, failure.what());
        is_whole &= entry.is_excused(failure);
      }
    }
    const std::optional<Gain> album_gain =
        options_.album ? std::optional(gain_of(album.readings())) : std::nullopt;
    for (Track& track : tracks) {
      try {
        is_whole ? tag(track, album_gain) : skip(*track.entry, "another track of its album failed");
      } catch (const std::exception& failure) {
        fail(*track.entry, failure.what());
      }
    }
  }

  [[nodiscard]] int finish(bool is_long_work) const { return tally_.finish(is_long_work); }

 private:
  struct Track {
    const Entry* entry;
    Gain gain;
    std::vector<std::string> warnings;
    std::filesystem::file_time_type modified;
  };

  void tag(Track& track, const std::optional<Gain>& album) {
    const std::string& name = track.entry->name;
    TaggableFile file(name);
    if (std::filesystem::last_write_time(name) != track.modified) {
      throw Failure("it changed while it was being read");
    }
    if (!options_.dry_run) {
      if (const auto warning = file.write(track.gain, album)) track.warnings.push_back(*warning);
    }
    for (const std::string& warning : track.warnings) remark(name, warning);
    tally_.add(kDone);
    if (!options_.json) return print_row(name, file, track.gain, album);
    JsonLine line;
    line.text("input", name);
    if (!track.warnings.empty()) line.texts("warnings", track.warnings);
    line.flag("written", !options_.dry_run);
    line.number("integrated-loudness", track.gain.lufs);
    line.number("track-gain", file.gain_db(track.gain));
    line.number("track-peak", db_to_amplitude(track.gain.true_peak_dbtp));
    if (album) {
      line.number("album-loudness", album->lufs);
      line.number("album-gain", file.gain_db(*album));
      line.number("album-peak", db_to_amplitude(album->true_peak_dbtp));
    }
    line.print();
  }

  void print_row(const std::string& name, const TaggableFile& file, const Gain& track,
                 const std::optional<Gain>& album) {
    const auto cell = [](const std::string& text) { return padding(text, 12) + text; };
    const auto gain = [&](const Gain& each) {
      return cell(decimal(file.gain_db(each), "%+.2f") + " dB");
    };
    if (!std::exchange(has_heading_, true)) {
      print_line(cell("Integrated") + cell("True peak") + cell("Track gain") +
                 (album ? cell("Album gain") : "") + "  Input");
    }
    print_line(cell(level(track.lufs) + " LUFS") +
               cell(level(track.true_peak_dbtp, "%+.1f") + " dBTP") + gain(track) +
               (album ? gain(*album) : "") + "  " + printable(name));
  }

  void print_json(const Entry& entry, const char* member, const std::string& cause) const {
    if (!options_.json) return;
    JsonLine line;
    line.text("input", entry.name);
    line.flag("written", false);
    line.text(member, cause);
    line.print();
  }

  void skip(const Entry& entry, const std::string& cause) {
    tally_.skip();
    remark(entry.name, "skipped: " + cause);
    print_json(entry, "skipped", cause);
  }

  void fail(const Entry& entry, const std::string& cause) {
    tally_.add(kFailed);
    remark(entry.name, cause);
    print_json(entry, "error", cause);
  }

  const Options& options_;
  Tally tally_;
  bool has_heading_ = false;
};

}  // namespace

int run_tag(const Options& options) {
  std::vector<Entry> entries = find_files(options.files);
  std::deque<Group> groups;
  std::vector<Group*> group_of;
  for (const std::span<const Entry> album : groups_of(entries, options.album)) {
    groups.emplace_back().entries = album;
    group_of.insert(group_of.end(), album.size(), &groups.back());
  }
  Batch<std::optional<Scan>> batch(
      entries.size(), options.jobs, [&](std::size_t index, const Progress& progress) {
        return scan(entries[index], *group_of[index], options, progress);
      });
  Tagger tagger(options);
  for (const Group& group : groups) tagger.take(group, batch);
  return tagger.finish(entries.size() > 1 || entries[0].was_found());
}

}  // namespace loudness::tool
