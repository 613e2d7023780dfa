// Hands decoded audio to a sink with every frame at its own time, and notes what was wrong with it.
#pragma once

#include <chrono>
#include <cstddef>
#include <optional>

#include "tools/input/source.h"

namespace loudness::tool {

class Feeder {
 public:
  Feeder(const ReadSettings& settings, AudioSink& sink, Source& source)
      : settings_(settings), sink_(sink), source_(source) {}

  // `layout` is as the file has it. `seconds` is the audio's timestamp, if it has one.
  void add(const AudioView& audio, const Layout& layout, std::optional<double> seconds);
  // Some bytes could not be decoded. That only matters if more audio follows them.
  void note_damage() { is_damaged_ = true; }
  // Writes the warnings.
  void finish();

  [[nodiscard]] double first_timestamp() const { return first_timestamp_.value_or(0); }

 private:
  // Places in the audio where the same thing is wrong.
  struct Places {
    double first_seconds = 0;
    std::size_t count = 0;

    void add(double seconds) { first_seconds = count++ == 0 ? seconds : first_seconds; }
    [[nodiscard]] std::string text() const;
  };

  void take_shape(const Shape& given);
  void keep_time(const AudioView& audio, double seconds);
  void pass(const AudioView& audio);

  const ReadSettings& settings_;
  AudioSink& sink_;
  Source& source_;
  Shape given_;

  std::optional<double> first_timestamp_;
  double origin_ = 0;  // the timestamp that the first frame would have had
  bool is_damaged_ = false;
  Places damage_;
  Places dropouts_;
  Places leaps_;
  double missing_seconds_ = 0;
};

// Calls a Progress no more often than it wants.
class Pacer {
 public:
  explicit Pacer(const Progress& progress) : progress_(progress) {}

  void report(double share) {
    const auto now = std::chrono::steady_clock::now();
    if (now - last_ < std::chrono::milliseconds(100)) return;
    last_ = now;
    progress_(share);
  }

 private:
  const Progress& progress_;
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

}  // namespace loudness::tool
