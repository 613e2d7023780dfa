// Makes room for a long look-ahead in a decodebin upstream.
#pragma once

#include <gst/gst.h>

namespace loudness::gst {

// A player shows no picture until its audio sink has a buffer, so the demuxer has to run ahead of
// the picture by the look-ahead. Otherwise the video's queue fills up, and both wait for ever. A
// decodebin sizes its queues for its own decoders only, and its user cannot reach them.
void widen_upstream_queues(GstPad* sink_pad, GstClockTime lookahead);

}  // namespace loudness::gst
