// Runs core's meter over the audio of one input.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "core/audio/channel_weights.h"
#include "core/meter/meter.h"
#include "tools/report/trace.h"

namespace loudness::tool {

struct MeasureSettings {
  bool dual_mono = false;
  bool dialogue = false;
  bool trace = false;
  bool blocks = false;
  bool exact_peak = false;
};

struct Measured {
  Readings readings;
  double exact_true_peak_dbtp =
      kSilence;  // the higher of the 4x and, if asked for, the 16x reading
  // These two are only there if they were asked for.
  Trace trace;
  std::unique_ptr<GatingBlocks> blocks;
};

class Measurer {
 public:
  explicit Measurer(const MeasureSettings& settings);

  // Before the first audio, and whenever its rate or its channels change.
  void configure(int rate, std::span<const Speaker> speakers, bool is_22_2);
  void add(const AudioView& audio);
  Measured finish();

 private:
  [[nodiscard]] std::uint64_t time_of(std::int64_t frame) const;
  void date_peak();
  void add_step();

  MeasureSettings settings_;
  Meter meter_;
  std::optional<Meter> exact_meter_;
  Trace trace_;
  std::size_t frames_in_step_ = 0;

  int rate_ = 1;
  // Where the present rate began.
  std::int64_t first_frame_ = 0;
  std::uint64_t first_ns_ = 0;
  std::optional<PeakPlace> dated_peak_;
  std::uint64_t peak_ns_ = Readings::kNoTime;
};

}  // namespace loudness::tool
