// Live loudness correction.
//
//   audio -+-> long delay -> limiter, whose input gain is the rider's -+-> audio
//          '-> listener ---> gain rider                                '-> output loudness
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
#include "core/limiter/limiter.h"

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
};

class Leveler final : public DelayingProcessor {
 public:
  // The look-ahead is the whole delay, unless that is less than the limiter needs.
  static std::size_t delay_frames_for(int rate, double lookahead_ms);

  // Allocates, and discards any frames that are held. What has been learnt carries on.
  // Nothing else but apply(), reading(), reset() and discard() may come before it.
  void configure(const AudioFormat& format, double lookahead_ms);

  void apply(const LevelerSettings& settings) noexcept;
  void set_weights(std::span<const double> weights) noexcept;

  [[nodiscard]] std::size_t delay_frames() const noexcept override;
  [[nodiscard]] std::size_t filler_frames() const noexcept override;
  [[nodiscard]] std::uint64_t invalid_samples() const noexcept override { return invalid_samples_; }
  void process(const AudioView& audio) noexcept override;
  void begin_drain(Seam seam) noexcept override;
  void end_drain() noexcept override;
  void discard() noexcept override;
  void start_span() noexcept override { limiter_.start_span(); }

  [[nodiscard]] LevelerReading reading() const noexcept;
  // Forgets the programme and returns to the initial gain. The frames that are held stay.
  void reset() noexcept;

 private:
  struct Path {
    Path(const AudioFormat& format, std::size_t long_delay_frames);

    DelayLine delay;
    HopPower input;
    HopClock played;  // of the frames that have reached the limiter
    HopPower output;
  };

  [[nodiscard]] LimiterSettings limiter_settings() const noexcept;
  void listen(const AudioView& audio) noexcept;
  void play(const AudioView& audio) noexcept;
  void limit(const AudioView& audio) noexcept;
  void start_run() noexcept;

  LevelerSettings settings_;
  std::unique_ptr<Path> path_;
  Listener listener_;
  GainRider rider_;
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
