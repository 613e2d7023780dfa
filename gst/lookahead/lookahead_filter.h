// Keeps an element that delays its audio exact to the sample, whatever the stream does.
//
// The output has the input's frames and the input's timestamps, and the delay is reported as
// latency. A run of continuous audio drops the filler that first comes out of the processor, and
// ends by pushing the frames that the processor still holds.
#pragma once

#include <gst/base/gstbasetransform.h>

#include <atomic>
#include <cstddef>
#include <functional>
#include <optional>

#include "core/audio/delaying_processor.h"
#include "gst/common/filter.h"

namespace loudness::gst {

class LookaheadFilter : public Filter {
 public:
  LookaheadFilter(GstBaseTransform* element, const std::string& name,
                  const PropertyTable& properties)
      : Filter(GST_ELEMENT_CAST(element), element->segment, name, properties),
        source_pad_(element->srcpad) {}

  void start() override;
  void handle_event(GstEvent* event) override;

  // Before the transform: ends the run if the buffer does not continue it.
  GstFlowReturn admit(GstBuffer* buffer);
  // After it: the buffer as it is to be pushed, or null if it has nothing to push.
  Owned<GstBuffer> finish(Owned<GstBuffer> buffer);

  // From any thread.
  GstClockTime latency();

 protected:
  virtual DelayingProcessor& processor() = 0;
  [[nodiscard]] virtual const DelayingProcessor& processor() const = 0;
  // The delay that these settings would give. From any thread, without Access.
  [[nodiscard]] virtual std::size_t delay_frames_for(const Settings& settings, int rate) const = 0;

 private:
  struct Run {
    guint64 frames_in = 0;
    guint64 frames_out = 0;
    guint64 sound_until = 0;  // the frames after this one came in GAP buffers
    // Where the input has got to, in its own terms. Jitter and drift pass through with these.
    GstClockTimeDiff origin = 0;  // the timestamp that frame 0 would have had
    guint64 offset_end = GST_BUFFER_OFFSET_NONE;
    guint flags = 0;  // for the first buffer that is pushed
  };
  // Takes each piece of a run's tail, and the number of filler frames that it starts with.
  using TailSink = std::function<GstFlowReturn(Owned<GstBuffer>, std::size_t filler)>;

  void process(const AudioView& audio) final { processor().process(audio); }
  void start_span() final { processor().start_span(); }
  [[nodiscard]] std::uint64_t invalid_samples() const final {
    return processor().invalid_samples();
  }
  GstFlowReturn transform_audio(GstBuffer* buffer) final;
  void negotiated() final;

  std::size_t delay(const AudioView& audio, GstClockTime input_time);
  void complete_in_place(const AudioView& audio, std::size_t filler);
  GstFlowReturn drain(Seam seam);
  GstFlowReturn drain_into(Seam seam, const TailSink& sink);
  Owned<GstBuffer> trim_and_stamp(Owned<GstBuffer> buffer, std::size_t filler, std::size_t frames);
  [[nodiscard]] GstClockTime time_of(guint64 frame) const;
  [[nodiscard]] std::optional<Seam> seam_before(GstEvent* event) const;

  GstPad* source_pad_;

  // The streaming thread's own.
  std::optional<Run> run_;
  std::size_t delay_frames_ = 0;
  bool awaiting_splice_ = false;  // the processor expects the next run to follow on directly
  guint pending_flags_ = 0;
  GstFlowReturn pending_flow_ = GST_FLOW_OK;  // of a push that was made inside an event
  // Of the buffer between transform_audio() and finish().
  std::size_t transformed_frames_ = 0;
  std::size_t transformed_filler_ = 0;

  std::atomic<GstClockTime> latency_ = GST_CLOCK_TIME_NONE;  // once there are caps
  std::atomic<GstClockTime> announced_latency_ = GST_CLOCK_TIME_NONE;
};

}  // namespace loudness::gst
