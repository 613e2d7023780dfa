// Live loudness correction.
//
//   audio -+-> long delay ------------------------------------> limiter -+-> audio
//          |                                                      ^  |   '-> output loudness
//          |                                           input gain |  | its reduction
//          |                                                      |  v
//          '-> loudness, speech detector -> listener -> gain rider, short-term cap
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "core/analysis/gating_histogram.h"
#include "core/analysis/hop_power.h"
#include "core/analysis/hop_window.h"
#include "core/audio/delay_line.h"
#include "core/audio/delaying_processor.h"
#include "core/leveler/gain_rider.h"
#include "core/leveler/listener.h"
#include "core/leveler/shortterm_cap.h"
#include "core/limiter/limiter.h"
#include "core/speech/detector.h"

namespace loudness {

struct LevelerSettings {
  RiderSettings rider;
  double ceiling_dbtp = -1;
  double codec_margin_db = 0;
  bool bypass = false;
};

struct LevelerReading {
  double gain_db;
  LimiterReading limiter;
  double input_shortterm_lufs;
  double output_shortterm_lufs;
  double output_integrated_lufs;
  bool gated;
  bool target_reachable;
  bool speech;
  std::uint64_t items;
};

class Leveler final : public DelayingProcessor {
 public:
  // The look-ahead is the whole delay, unless that is less than the limiter needs.
  static std::size_t delay_frames_for(int rate, double lookahead_ms);

  // Allocates, and discards any frames that are held. What has been learnt carries on.
  // Nothing else but settings, cues, readings and discard() may come before it.
  void configure(const AudioFormat& format, double lookahead_ms,
                 std::span<const float> speech_gains);

  // The leveler has two ends. It hears the audio that arrives, and waiting_frames() later it plays
  // it into the limiter. Settings and cues have to be given to both ends, each at its own time.
  [[nodiscard]] std::size_t waiting_frames() const noexcept;
  void hear_settings(const LevelerSettings& settings) noexcept;
  void play_settings(const LevelerSettings& settings) noexcept;
  // To both ends at once, for when no audio is held.
  void apply(const LevelerSettings& settings) noexcept;
  // Returns the number of frames after which the cue, as this has completed it, is to be played.
  std::size_t hear_cue(ItemCue& cue) noexcept;
  void play_cue(const ItemCue& cue) noexcept;

  void set_weights(std::span<const double> weights) noexcept;

  [[nodiscard]] std::size_t delay_frames() const noexcept override;
  [[nodiscard]] std::size_t filler_frames() const noexcept override;
  [[nodiscard]] std::uint64_t invalid_samples() const noexcept override { return invalid_samples_; }
  void process(const AudioView& audio) noexcept override;
  void begin_drain(Seam seam) noexcept override;
  void end_drain() noexcept override;
  void discard() noexcept override;
  void set_counted(bool counted) noexcept override { limiter_.set_counted(counted); }
  void start_span() noexcept override { limiter_.start_span(); }

  [[nodiscard]] LevelerReading reading() const noexcept;
  // What the rider has decided since the last call, for a log.
  std::optional<Decision> take_decision() noexcept { return rider_.take_decision(); }
  void clear_readings() noexcept;

 private:
  struct Path {
    Path(const AudioFormat& format, std::size_t long_delay_frames,
         std::span<const float> speech_gains);

    DelayLine delay;
    std::size_t swing_frames;  // in which the gain changes at a cue
    HopPower input;
    std::optional<speech::Detector> detector;  // unless the rate is too low
    HopClock played;                           // of the frames that have reached the limiter
    HopPower output;
  };

  [[nodiscard]] LimiterSettings limiter_settings() const noexcept;
  [[nodiscard]] double gain_db() const noexcept { return rider_.gain_db() - cap_.cut_db(); }
  void listen(const AudioView& audio) noexcept;
  void play(const AudioView& audio) noexcept;
  void limit(const AudioView& audio) noexcept;
  void start_run() noexcept;

  double heard_target_lufs_ = 0;
  LevelerSettings settings_;
  std::uint64_t cues_heard_ = 0;
  double last_hop_power_ = 0;
  std::unique_ptr<Path> path_;
  Listener listener_;
  GainRider rider_;
  ShortTermCap cap_;
  Limiter limiter_;

  std::size_t delay_filler_ = 0;  // frames that the long delay puts out before the run's first
  std::size_t delay_held_ = 0;    // frames of the run that are in it
  std::optional<Seam> drain_;
  bool limiter_is_draining_ = false;

  HopWindow output_momentary_{kMomentaryHops};
  HopWindow output_shortterm_{kShortTermHops};
  GatingHistogram output_blocks_;
  std::uint64_t invalid_samples_ = 0;
};

}  // namespace loudness
