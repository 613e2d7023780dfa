// Measures a stream, for the meter and for the scope.
#pragma once

#include <vector>

#include "gst/common/filter.h"
#include "gst/meter/measurement.h"
#include "gst/meter/meter_settings.h"
#include "gst/meter/timed_audio.h"

namespace loudness::gst {

class MeterFilter : public Filter {
 public:
  using Filter::Filter;

 protected:
  // These are called without Access. The first takes audio that lies inside the segment.
  virtual GstFlowReturn measure(const TimedAudio& part);
  GstFlowReturn measure_buffer(GstBuffer* buffer, GstClockTime timestamp);
  // Returns whether the event had any time in it to measure.
  bool measure_gap(GstEvent* event);

  // With Access.
  Meter& meter() { return programme_.meter(); }
  void configure() override;
  void apply_settings() override;
  void end_stream() override { programme_.finish(); }
  void clear_readings() override { programme_.reset(); }
  [[nodiscard]] virtual bool wants_correlation() const = 0;
  virtual void describe_more(Report& /*report*/) {}
  // Is told the time of the frames that are about to be measured.
  virtual void note_coming(GstClockTime /*timestamp*/) {}
  // Is shown the frames that have just been measured, before they are reported on.
  virtual void note_measured(const TimedAudio& /*part*/) {}
  // Gives a second meter the format, or the settings, that the first has.
  void configure_like_programme(Meter& meter) const;
  void apply_settings_to(Meter& meter);
  void describe(Report& report, Measurement& measurement);

 private:
  std::size_t process(const AudioView& audio, GstClockTime timestamp) final;
  void describe(Report& report) final { describe(report, programme_); }
  void start_span() final { meter().start_span(); }
  [[nodiscard]] std::uint64_t invalid_samples() const final { return programme_.invalid_samples(); }
  [[nodiscard]] const WeightSettings* weight_settings() const final { return &settings(); }
  [[nodiscard]] const MeasurementSettings& settings() const {
    return in_force<MeasurementSettings>();
  }
  void start_dialogue();

  Measurement programme_;
  // The latched settings.
  double window_seconds_ = 0;
  std::vector<float> speech_gains_;  // empty without dialogue

  // The streaming thread's own, about the audio that measure() has in hand.
  bool is_gap_ = false;
  bool is_dated_ = false;
};

}  // namespace loudness::gst
