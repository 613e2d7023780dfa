// What the limiter has done to the frames that it has put out.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "core/report/fields.h"
#include "core/simd/peaks.h"
#include "core/simd/ramps.h"
#include "core/units.h"

namespace loudness {

struct LimiterReading {
  double span_reduction_db = 0;
  double max_reduction_db = 0;
  double max_input_true_peak_dbtp = kSilence;
  std::uint64_t limiting_events = 0;
  std::uint64_t limited_frames = 0;
  std::uint64_t processed_frames = 0;
  std::uint64_t invalid_samples = 0;

  [[nodiscard]] double reduction_db(bool of_span) const noexcept {
    return of_span ? span_reduction_db : max_reduction_db;
  }

  [[nodiscard]] auto fields(bool of_span) const noexcept {
    return std::to_array<NamedValue>({{"gain-reduction", reduction_db(of_span)},
                                      {"max-gain-reduction", max_reduction_db},
                                      {"max-input-true-peak", max_input_true_peak_dbtp},
                                      {"limiting-events", limiting_events},
                                      {"limited-frames", limited_frames},
                                      {"processed-frames", processed_frames},
                                      {"invalid-samples", invalid_samples}});
  }
};

// An event begins when the gain falls, and lasts until half of its reduction has been given back.
class ReductionStats {
 public:
  // Frames `first` to `end` of the ticks that `knots` ends; knots[-1] starts the first of them.
  void count(const float* knots, std::size_t first, std::size_t end) noexcept {
    while (first < end) {
      const std::size_t tick = first / simd::kTickFrames;
      const std::size_t next = std::min(end, (tick + 1) * simd::kTickFrames);
      const float gain = std::min((knots + tick)[-1], knots[tick]);
      limited_frames_ += gain < 1 ? next - first : 0;
      span_lowest_ = std::min(span_lowest_, gain);
      if (event_lowest_ == 1 && gain < previous_) ++events_;
      if (gain < previous_) event_lowest_ = std::min(event_lowest_, gain);
      if (1 - gain <= (1 - event_lowest_) / 2) event_lowest_ = 1;
      previous_ = gain;
      first = next;
      // Where the gain only rises, and not yet to 1, the last tick says all.
      const std::size_t ticks = end / simd::kTickFrames;
      if (tick + 3 >= ticks || knots[tick + 1] < knots[tick] || knots[ticks - 1] == 1) continue;
      const std::size_t last = simd::first_above(knots - 1, knots, tick + 1, ticks) - 1;
      if (knots[last] == 1) continue;
      limited_frames_ += last * simd::kTickFrames - first;
      first = last * simd::kTickFrames;
    }
  }

  void start_span() noexcept {
    earlier_lowest_ = std::min(earlier_lowest_, span_lowest_);
    span_lowest_ = 1;
  }

  void fill_in(LimiterReading& reading) const noexcept {
    // The floor keeps the figure finite, and 0 - keeps it from being -0.
    const auto reduction_db = [](float gain) {
      return 0 - amplitude_to_db(std::max(gain, 1e-20F));
    };
    reading.span_reduction_db = reduction_db(span_lowest_);
    reading.max_reduction_db = reduction_db(std::min(earlier_lowest_, span_lowest_));
    reading.limiting_events = events_;
    reading.limited_frames = limited_frames_;
  }

 private:
  float span_lowest_ = 1;
  float earlier_lowest_ = 1;
  float event_lowest_ = 1;  // 1 between events
  float previous_ = 1;
  std::uint64_t events_ = 0;
  std::uint64_t limited_frames_ = 0;
};

}  // namespace loudness
