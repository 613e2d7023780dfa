// An EBU Mode loudness and true-peak meter.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "core/analysis/hop_power.h"
#include "core/audio/audio_view.h"
#include "core/meter/programme_loudness.h"
#include "core/peak/peak_meter.h"

namespace loudness {

struct MeterReading {
  LoudnessReading loudness;
  double max_true_peak_dbtp = kSilence;
  double max_sample_peak_dbfs = kSilence;
  std::optional<PeakPlace> peak_place;
  // One for each channel, valid until the meter is used again.
  std::span<const Peaks> span_peaks;
  std::span<const Peaks> programme_peaks;
  std::uint64_t measured_ns = 0;
  std::uint64_t invalid_samples = 0;

  // EBU Tech 3341 flags the range as unstable for the first minute.
  [[nodiscard]] bool range_is_stable() const noexcept { return measured_ns >= 60'000'000'000; }
};

// Readings do not depend on how the audio is cut into calls of process(), bit for bit.
class Meter {
 public:
  // These two allocate. The measurement carries on across them.
  void configure(int rate, std::size_t channels);
  void set_window(double seconds) { loudness_.set_window(seconds); }

  void set_weights(std::span<const double> weights) noexcept;
  void set_detector(PeakDetector detector) noexcept;
  // Stand-by: only momentary and short-term loudness and the span's peaks go on.
  void set_paused(bool paused) noexcept;

  // The audio has the configured rate and channels, in any sample format and layout.
  void process(const AudioView& audio) noexcept;

  // Ends a stream: finds the peaks between its last samples and the silence after them.
  void finish() noexcept;

  MeterReading reading() noexcept;
  // Starts a new span for MeterReading::span_peaks.
  void start_span() noexcept;
  void reset() noexcept;

  // Frames taken since construction, which is the scale of PeakPlace::frame.
  [[nodiscard]] std::int64_t position() const noexcept { return position_; }
  [[nodiscard]] std::uint64_t invalid_samples() const noexcept { return invalid_samples_; }
  // Peaks are looked for at the end of each hop, in reading(), and here.
  void catch_up() noexcept;
  [[nodiscard]] std::optional<PeakPlace> peak_place() const noexcept {
    return peaks_.highest_place();
  }

 private:
  [[nodiscard]] std::uint64_t measured_ns() const noexcept;

  int rate_ = 0;
  std::size_t channels_ = 0;
  std::unique_ptr<HopPower> hops_;
  std::optional<Planes> ending_;  // the stream's last samples, followed by silence
  ProgrammeLoudness loudness_;
  PeakMeter peaks_;

  bool paused_ = false;
  bool hop_is_counted_ = true;
  bool finished_ = true;  // no audio since the start or finish()
  std::int64_t position_ = 0;
  std::size_t unscanned_ = 0;  // frames that the peak meter has yet to see
  std::uint64_t measured_frames_ = 0;
  std::uint64_t ns_at_earlier_rates_ = 0;
  std::uint64_t invalid_samples_ = 0;
};

}  // namespace loudness
