// The abstract GObject type of the elements that delay their audio. Its Filter is a
// LookaheadFilter.
#pragma once

#include "gst/common/gstloudnessfilter.h"
#include "gst/lookahead/lookahead_filter.h"

struct GstLookaheadFilter {
  GstLoudnessFilter parent;
};

struct GstLookaheadFilterClass {
  GstLoudnessFilterClass parent_class;
};

GType gst_lookahead_filter_get_type();
#define GST_TYPE_LOOKAHEAD_FILTER (gst_lookahead_filter_get_type())
