// The part of a buffer's audio that lies inside the segment, and so is really played.
#pragma once

#include <algorithm>

#include "gst/common/audio_stream.h"

namespace loudness::gst {

struct TimedAudio {
  AudioView audio;
  GstClockTime timestamp;
};

// A GAP buffer counts as silence, whatever its memory holds.
inline TimedAudio audible_part(const AudioStream& stream, const GstSegment& segment,
                               GstBuffer* buffer, const TimedAudio& whole) {
  const guint64 frames = whole.audio.frames();
  const auto frames_before = [&](GstClockTime time) {
    return time <= whole.timestamp ? 0 : std::min(frames, stream.frames_in(time - whole.timestamp));
  };
  const bool clips = segment.format == GST_FORMAT_TIME;
  const guint64 first = clips ? frames_before(segment.start) : 0;
  const guint64 end =
      clips && GST_CLOCK_TIME_IS_VALID(segment.stop) ? frames_before(segment.stop) : frames;
  const AudioView audio = GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP)
                              ? AudioView::silence(stream.format(), frames)
                              : whole.audio;
  const GstClockTime timestamp = whole.timestamp + (first > 0 ? stream.duration_of(first) : 0);
  return {audio.slice(first, end - std::min(first, end)),
          clips ? std::max(timestamp, segment.start) : timestamp};
}

}  // namespace loudness::gst
