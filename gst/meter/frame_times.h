// The stream time of a frame that has passed only just now.
#pragma once

#include <gst/gst.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "gst/common/report.h"

namespace loudness::gst {

// A peak is found up to a hop after its frame came in, by when the stream may have jumped. So this
// keeps the timing of the latest buffer, and of the last one before the latest jump.
class FrameTimes {
 public:
  struct Anchor {
    std::int64_t frame = 0;
    GstClockTime timestamp = GST_CLOCK_TIME_NONE;
    int rate = 1;
    GstSegment segment{};
  };

  // Whether a buffer that starts here follows on from the one before.
  [[nodiscard]] bool continues(const Anchor& next) const {
    if (!GST_CLOCK_TIME_IS_VALID(latest_.timestamp) || next.rate != latest_.rate) return false;
    const GstClockTimeDiff error =
        GST_CLOCK_DIFF(timestamp_at(latest_, next.frame), next.timestamp);
    return std::abs(error) < GST_SECOND / next.rate / 2 &&
           gst_segment_is_equal(&next.segment, &latest_.segment);
  }

  void add(const Anchor& next, bool continuous) {
    if (!continuous) {
      before_jump_ = latest_;
      jump_frame_ = next.frame;
    }
    latest_ = next;
  }

  [[nodiscard]] GstClockTime stream_time_of(std::int64_t frame) const {
    const bool is_older = frame < jump_frame_ && GST_CLOCK_TIME_IS_VALID(before_jump_.timestamp);
    const Anchor& anchor = is_older ? before_jump_ : latest_;
    const GstClockTime timestamp =
        timestamp_at(anchor, is_older ? frame : std::max(frame, jump_frame_));
    if (anchor.segment.format != GST_FORMAT_TIME) return timestamp;
    // Ringing can put a peak a sample outside the segment.
    return Moment::in(anchor.segment,
                      std::clamp(timestamp, anchor.segment.start, anchor.segment.stop))
        .stream_time;
  }

 private:
  static GstClockTime timestamp_at(const Anchor& anchor, std::int64_t frame) {
    const auto frames = static_cast<guint64>(std::abs(frame - anchor.frame));
    const GstClockTime distance = gst_util_uint64_scale_int_round(frames, GST_SECOND, anchor.rate);
    return frame >= anchor.frame ? anchor.timestamp + distance
                                 : anchor.timestamp - std::min(anchor.timestamp, distance);
  }

  Anchor latest_;
  Anchor before_jump_;
  std::int64_t jump_frame_ = 0;
};

}  // namespace loudness::gst
