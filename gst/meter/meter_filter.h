// Measures a stream, for the meter and for the scope.
#pragma once

#include <optional>

#include "core/meter/meter.h"
#include "gst/common/filter.h"
#include "gst/meter/frame_times.h"
#include "gst/meter/segment_clip.h"

namespace loudness::gst {

class MeterFilter : public Filter {
 public:
  using Filter::Filter;

 protected:
  // Without Access. Takes the part of a buffer that lies inside the segment.
  virtual GstFlowReturn measure(const TimedAudio& part);

  // With Access.
  Meter& meter() { return meter_; }
  void start_afresh() override;

 private:
  void configure() final;
  void apply_settings() final;
  GstFlowReturn transform_audio(GstBuffer* buffer) final;
  void process(const AudioView& audio) final;
  void end_stream() final;
  void describe(Report& report) final;
  void start_span() final { meter_.start_span(); }
  [[nodiscard]] std::uint64_t invalid_samples() const final { return meter_.invalid_samples(); }

  void date_peak();
  void describe_loudness(Report& report, const MeterReading& reading) const;
  void describe_peaks(Report& report, const MeterReading& reading) const;

  Meter meter_;
  FrameTimes times_;
  bool ended_ = true;
  std::optional<PeakPlace> dated_peak_;
  GstClockTime peak_time_ = GST_CLOCK_TIME_NONE;
  // The timestamp of the buffer that process() is about to begin on. The streaming thread's own.
  GstClockTime arriving_ = GST_CLOCK_TIME_NONE;
};

}  // namespace loudness::gst
