// What the elements have in common: settings, negotiation, and messages.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "gst/common/audio_stream.h"
#include "gst/common/property.h"
#include "gst/common/report.h"
#include "gst/common/span_clock.h"

namespace loudness::gst {

// Further than this from where the last buffer ended, a timestamp is a jump. Audio sinks draw the
// same line.
inline constexpr GstClockTimeDiff kLargestJitter = 40 * GST_MSECOND;

// The C++ half of an element, which owns one and passes its virtual functions on to it.
class Filter {
 public:
  // The element keeps `segment` up to date, after handle_event() has seen the new one.
  Filter(GstElement* element, const GstSegment& segment, const std::string& name,
         const PropertyTable& properties);
  Filter(const Filter&) = delete;
  Filter& operator=(const Filter&) = delete;
  virtual ~Filter() = default;

  // From any thread.
  PropertyStore& properties() { return properties_; }
  GstStructure* stats();
  void reset();

  // From the streaming thread, or while there is none.
  virtual void start();
  void stop();
  bool set_caps(const GstCaps* caps);
  // Called before the event is forwarded.
  virtual void handle_event(GstEvent* event);
  GstFlowReturn transform(GstBuffer* buffer);

 protected:
  // Locks the processor and its readings, and brings the settings up to date. Messages wait until
  // the lock is released, because a bus's sync handler may read `stats`.
  class Access {
   public:
    explicit Access(Filter& filter);
    Access(const Access&) = delete;
    Access& operator=(const Access&) = delete;
    ~Access();

   private:
    Filter& filter_;
  };

  // These are called with Access.
  virtual void configure() = 0;  // for stream(); may allocate and throw
  virtual void apply_settings() = 0;
  virtual void process(const AudioView& audio) = 0;
  virtual void end_stream() {}
  virtual void describe(Report& report) = 0;
  virtual void start_span() = 0;
  virtual void start_afresh() = 0;
  [[nodiscard]] virtual std::uint64_t invalid_samples() const = 0;

  // These are called without. The buffer has no fault and is not empty.
  virtual GstFlowReturn transform_audio(GstBuffer* buffer) = 0;
  virtual void negotiated() {}

  // Processes audio that starts at `input_time`, which is NONE for padding. If `output_time` is
  // given, what comes out starts then and is reported on.
  void feed(const AudioView& audio, GstClockTime input_time,
            std::optional<GstClockTime> output_time);

  // The buffer's timestamp, or else where the previous one ended. Call it once for each buffer.
  GstClockTime timestamp_of(GstBuffer* buffer, std::size_t frames);
  [[nodiscard]] GstClockTime expected_timestamp() const;

  // With Access. From the property if it fits the stream, and otherwise from the caps.
  std::vector<double> channel_weights();
  GstFlowReturn fail(const std::string& cause);

  [[nodiscard]] GstElement* element() const { return element_; }
  [[nodiscard]] const GstSegment& segment() const { return segment_; }
  [[nodiscard]] const Settings& settings() const { return settings_; }  // with Access
  [[nodiscard]] bool has_stream() const { return stream_.has_value(); }
  [[nodiscard]] const AudioStream& stream() const { return *stream_; }

 private:
  bool is_new_stream(GstEvent* stream_start);
  void take_settings();
  void account(std::size_t frames, GstClockTime start);
  void close_span();
  void restart_spans();
  GstStructure* summary();
  void clear();
  void post_structure(GstStructure* structure);
  void post_warning(GQuark domain, gint code, const std::string& text);
  [[nodiscard]] GstClockTime programme_duration() const;

  GstElement* element_;
  const GstSegment& segment_;
  const std::string periodic_name_;
  const std::string summary_name_;
  PropertyStore properties_;

  // Guards the next block and the subclass's processor. It is taken before the store's own lock.
  // Only the streaming thread writes stream_, so that thread reads it freely.
  std::mutex mutex_;
  std::vector<GstMessage*> outbox_;
  Settings settings_;
  std::optional<AudioStream> stream_;
  SpanClock spans_;
  Moment span_start_;
  std::optional<Moment> programme_start_;
  guint64 programme_frames_ = 0;  // at the present rate
  GstClockTime earlier_duration_ = 0;
  bool summary_is_due_ = false;
  bool warned_of_samples_ = false;
  std::string weights_problem_;

  // The streaming thread's own.
  std::string stream_identity_;
  GstClockTime last_timestamp_ = GST_CLOCK_TIME_NONE;
  guint64 frames_since_timestamp_ = 0;
};

}  // namespace loudness::gst
