// A stretch of continuous audio in a delay, and the timestamps, offsets and flags that it came
// with.
#pragma once

#include <gst/gst.h>

#include <vector>

#include "gst/common/handles.h"

namespace loudness::gst {

class Run {
 public:
  Run(const GstSegment& segment, int rate) : segment_(segment), rate_(rate) {}

  [[nodiscard]] const GstSegment& segment() const { return segment_; }
  [[nodiscard]] guint64 frames_out() const { return frames_out_; }
  [[nodiscard]] GstClockTime time_of(guint64 frame) const;

  // Adds a writable buffer's frames to the run, and takes the metas that depend on their place.
  void take_in(GstBuffer* buffer, GstClockTime timestamp, guint64 frames, guint flags);
  void put_out(guint64 frames) { frames_out_ += frames; }

  // Marks a writable buffer as holding these frames of the run.
  void stamp(GstBuffer* buffer, guint64 first, guint64 frames);

 private:
  // Another clock's time, as a distance from the timestamp.
  struct Reference {
    Owned<GstCaps> clock;
    GstClockTimeDiff offset;
  };

  [[nodiscard]] GstClockTime duration_of(guint64 frames) const {
    return gst_util_uint64_scale_int(frames, GST_SECOND, rate_);
  }

  GstSegment segment_;
  int rate_;
  guint64 frames_in_ = 0;
  guint64 frames_out_ = 0;
  guint64 sound_until_ = 0;  // the frames after this one came in GAP buffers
  // These follow the latest buffer, so jitter and drift pass through.
  GstClockTimeDiff origin_ = 0;  // the timestamp that frame 0 would have had
  guint64 offset_end_ = GST_BUFFER_OFFSET_NONE;
  std::vector<Reference> references_;
  guint flags_ = 0;  // for the next buffer that is stamped
};

// The flags that say how a buffer relates to the one before.
inline constexpr guint kRunFlags = GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_RESYNC;

}  // namespace loudness::gst
