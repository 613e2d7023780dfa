// Between test signals and GStreamer's caps and buffers.
#pragma once

#include <gst/audio/audio.h>

#include <optional>

#include "core/audio/audio_view.h"
#include "tests/gst/fields.h"
#include "tests/support/audio.h"

namespace loudness::test {

// Without a mask, more than two channels have no positions.
Owned<GstCaps> caps_of(const AudioFormat& format, std::optional<guint64> mask = {});

// The buffer has no timestamp, and its data starts `misalignment` bytes into its memory.
Owned<GstBuffer> buffer_of(const Audio& audio, const AudioFormat& format,
                           std::size_t misalignment = 0);

Audio audio_in(GstBuffer* buffer, const GstAudioInfo& info);

inline GstClockTime duration_of(std::size_t frames, int rate) {
  return gst_util_uint64_scale_int(frames, GST_SECOND, rate);
}

}  // namespace loudness::test
