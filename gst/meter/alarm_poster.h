// Runs a meter's alarms, and posts a message when one is raised or cleared.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <deque>

#include "core/meter/meter.h"
#include "gst/common/audio_stream.h"
#include "gst/common/reporter.h"
#include "gst/meter/utc_clock.h"

namespace loudness::gst {

GType alarms_type();

// All of this is called with Access.
class AlarmPoster final : private AlarmListener {
 public:
  AlarmPoster(GstElement* element, Meter& meter, Reporter& reporter)
      : element_(element), meter_(meter), reporter_(reporter) {}
  AlarmPoster(const AlarmPoster&) = delete;
  AlarmPoster& operator=(const AlarmPoster&) = delete;
  ~AlarmPoster() override { meter_.set_alarms(nullptr); }

  void apply(const AudioStream& programme, const AlarmSettings& settings, const Delivery& delivery);
  // Says when the meter's next frame is.
  void set_time(GstClockTime timestamp, const GstSegment& segment, const UtcClock& utc);

  [[nodiscard]] AlarmSet active() const { return alarms_.active(); }

 private:
  // An alarm is dated well after its fault began, by when the stream may have jumped. So the times
  // are noted once a second, and at each jump.
  struct Mark {
    GstClockTime audio_time;  // the length of all the audio before it
    std::int64_t frame;
    int rate;
    GstClockTime timestamp;
    GstSegment segment;
    gint64 utc_us;
    bool is_system_time;
  };

  void alarm_changed(const AlarmChange& change) override;
  [[nodiscard]] GstClockTime audio_time() const;

  GstElement* element_;
  Meter& meter_;
  Reporter& reporter_;
  Alarms alarms_{*this};
  std::optional<AudioStream> programme_;
  std::size_t marks_kept_ = 0;
  std::deque<Mark> marks_;
};

}  // namespace loudness::gst
