// Gets lossy audio decoded to floats. It often goes over full scale, and integers would clip that.
#pragma once

#include <gst/gst.h>

namespace loudness::tool {

bool is_lossy(const GstCaps* encoded);

// Ranks the decoders of lossy audio that can put out floats above those that cannot.
void prefer_float_decoders();

// A handler for decodebin's autoplug-query. It asks for floats from a decoder that has a choice.
gboolean ask_for_floats(GstElement* bin, GstPad* pad, GstElement* asking, GstQuery* query,
                        gpointer);

}  // namespace loudness::tool
