// Keeps each channel at its speaker on the way into a file.
#pragma once

#include <gst/audio/audio.h>

#include <string>

namespace loudness::tool {

// 0 if the channels have no positions.
guint64 mask_of(const GstAudioInfo& format);

// Surrounds go by two names, side and rear, and most codecs know only the second.
guint64 with_surrounds_at_rear(guint64 mask);

// Makes audioconvert rename the channels in that way, where it would otherwise mix them.
void move_surrounds_to_rear(GstElement* audioconvert, const GstAudioInfo& format);

// wavenc 1.22 leaves the mask in the header empty. This fills it in.
void restore_wav_mask(const std::string& path, guint64 mask);

}  // namespace loudness::tool
