// The abstract GObject type of the three filters. GstBaseTransform negotiates for it, and
// everything else is passed on to a Filter.
#pragma once

#include <gst/base/gstbasetransform.h>

#include "gst/common/filter.h"

struct GstLoudnessFilter {
  GstBaseTransform parent;
  // GObject runs no constructors, so a subclass's instance_init creates this.
  loudness::gst::Filter* filter;
};

struct GstLoudnessFilterClass {
  GstBaseTransformClass parent_class;
};

GType gst_loudness_filter_get_type();
#define GST_TYPE_LOUDNESS_FILTER (gst_loudness_filter_get_type())

// For a subclass's class_init. The signals are `reset` and `start-item`.
void gst_loudness_filter_class_install(gpointer klass,
                                       const std::vector<loudness::gst::Property>& table);
void gst_loudness_filter_class_add_signals(gpointer klass);

// For its instance_init.
loudness::gst::Host gst_loudness_filter_host(GstLoudnessFilter* self);
