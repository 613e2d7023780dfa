#include "gst/lookahead/run.h"

#include <gst/audio/audio.h>

#include <algorithm>
#include <utility>

#include "gst/common/loudness_meta.h"

namespace loudness::gst {
namespace {

// Only jitter leads to a time before 0.
GstClockTime shifted(GstClockTime time, GstClockTimeDiff by) {
  const GstClockTime sum = time + static_cast<GstClockTime>(by);
  return static_cast<GstClockTimeDiff>(sum) < 0 ? 0 : sum;
}

}  // namespace

GstClockTime Run::time_of(guint64 frame) const { return shifted(duration_of(frame), origin_); }

void Run::take_in(GstBuffer* buffer, GstClockTime timestamp, guint64 frames, guint flags) {
  origin_ = GST_CLOCK_DIFF(duration_of(frames_in_), timestamp);
  frames_in_ += frames;
  flags_ |= flags;
  if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP)) sound_until_ = frames_in_;
  if (GST_BUFFER_OFFSET_IS_VALID(buffer)) offset_end_ = GST_BUFFER_OFFSET(buffer);
  if (offset_end_ != GST_BUFFER_OFFSET_NONE) offset_end_ += frames;

  references_.clear();
  const auto take = [](GstBuffer* /*buffer*/, GstMeta** meta, gpointer data) -> gboolean {
    const GType api = (*meta)->info->api;
    if (GST_META_FLAG_IS_SET(*meta, GST_META_FLAG_LOCKED)) return TRUE;
    if (api == GST_REFERENCE_TIMESTAMP_META_API_TYPE) {
      const auto* reference = reinterpret_cast<GstReferenceTimestampMeta*>(*meta);
      static_cast<std::vector<Reference>*>(data)->push_back(
          {Owned<GstCaps>(gst_caps_ref(reference->reference)),
           static_cast<GstClockTimeDiff>(reference->timestamp)});
    }
    if (api == GST_REFERENCE_TIMESTAMP_META_API_TYPE || api == GST_AUDIO_CLIPPING_META_API_TYPE ||
        is_loudness_meta(*meta)) {
      *meta = nullptr;
    }
    return TRUE;
  };
  gst_buffer_foreach_meta(buffer, take, &references_);
  for (Reference& reference : references_) {
    reference.offset -= static_cast<GstClockTimeDiff>(timestamp);
  }
}

void Run::stamp(GstBuffer* buffer, guint64 first, guint64 frames) {
  GST_BUFFER_PTS(buffer) = time_of(first);
  GST_BUFFER_DTS(buffer) = GST_CLOCK_TIME_NONE;
  GST_BUFFER_DURATION(buffer) = duration_of(first + frames) - duration_of(first);

  const guint64 held = frames_in_ - first;
  const bool has_offset = offset_end_ != GST_BUFFER_OFFSET_NONE && offset_end_ >= held;
  GST_BUFFER_OFFSET(buffer) = has_offset ? offset_end_ - held : GST_BUFFER_OFFSET_NONE;
  GST_BUFFER_OFFSET_END(buffer) =
      has_offset ? GST_BUFFER_OFFSET(buffer) + frames : GST_BUFFER_OFFSET_NONE;

  GST_BUFFER_FLAG_UNSET(buffer, kRunFlags | GST_BUFFER_FLAG_GAP);
  GST_BUFFER_FLAG_SET(buffer, std::exchange(flags_, 0));
  if (first >= sound_until_) GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_GAP);

  for (const Reference& reference : references_) {
    gst_buffer_add_reference_timestamp_meta(buffer, reference.clock.get(),
                                            shifted(GST_BUFFER_PTS(buffer), reference.offset),
                                            GST_CLOCK_TIME_NONE);
  }
}

}  // namespace loudness::gst
