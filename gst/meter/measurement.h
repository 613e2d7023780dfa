// A meter that also knows when its highest peak was.
#pragma once

#include <algorithm>
#include <optional>

#include "core/meter/meter.h"
#include "gst/meter/frame_times.h"

namespace loudness::gst {

class Measurement {
 public:
  Meter& meter() { return meter_; }
  [[nodiscard]] std::uint64_t invalid_samples() const { return meter_.invalid_samples(); }

  // Says when the next frame is.
  void set_time(GstClockTime timestamp, int rate, const GstSegment& segment) {
    const FrameTimes::Anchor anchor{meter_.position(), timestamp, rate, segment};
    const bool continuous = times_.continues(anchor);
    if (!continuous) {
      meter_.catch_up();
      date_peak();
    }
    times_.add(anchor, continuous);
  }

  void process(const AudioView& audio, bool is_gap) {
    is_gap ? meter_.process_gap(audio.frames()) : meter_.process(audio);
    ended_ = false;
    date_peak();
  }

  // With the channels' peaks of the whole measurement, or else of the span.
  Readings readings(bool whole) {
    const MeterReading reading = meter_.reading();
    date_peak();
    Readings all = reading.with(whole ? reading.programme_peaks : reading.span_peaks);
    all.peak_time_ns = peak_time_;
    return all;
  }

  void finish() {
    meter_.finish();
    ended_ = true;
  }

  void reset() {
    meter_.reset();
    date_peak();
    // A buffer may be under way, so only a stream that has ended takes its timing with it.
    if (ended_) times_ = {};
  }

 private:
  void date_peak() {
    const std::optional<PeakPlace> place = meter_.peak_place();
    if (place == dated_peak_) return;
    dated_peak_ = place;
    peak_time_ = place ? times_.stream_time_of(std::min(place->frame, meter_.position() - 1))
                       : GST_CLOCK_TIME_NONE;
  }

  Meter meter_;
  FrameTimes times_;
  bool ended_ = true;
  std::optional<PeakPlace> dated_peak_;
  GstClockTime peak_time_ = GST_CLOCK_TIME_NONE;
};

}  // namespace loudness::gst
