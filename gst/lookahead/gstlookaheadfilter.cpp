#include "gst/lookahead/gstlookaheadfilter.h"

#include "gst/common/latency.h"

G_DEFINE_ABSTRACT_TYPE(GstLookaheadFilter, gst_lookahead_filter, GST_TYPE_LOUDNESS_FILTER)

namespace {

using loudness::gst::LookaheadFilter;

gboolean query(GstBaseTransform* element, GstPadDirection direction, GstQuery* query) {
  auto& filter =
      static_cast<LookaheadFilter&>(*reinterpret_cast<GstLoudnessFilter*>(element)->filter);
  if (direction == GST_PAD_SINK && GST_QUERY_TYPE(query) == GST_QUERY_DRAIN) {
    filter.drain(loudness::Seam::Splice, "a drain query");
  }
  if (!GST_BASE_TRANSFORM_CLASS(gst_lookahead_filter_parent_class)
           ->query(element, direction, query)) {
    return FALSE;
  }
  if (direction == GST_PAD_SRC && GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) {
    loudness::gst::add_latency(query, filter.latency());
  }
  return TRUE;
}

}  // namespace

static void gst_lookahead_filter_class_init(GstLookaheadFilterClass* klass) {
  GST_BASE_TRANSFORM_CLASS(klass)->query = query;
  gst_type_mark_as_plugin_api(GST_TYPE_LOOKAHEAD_FILTER, GstPluginAPIFlags{});
}

static void gst_lookahead_filter_init(GstLookaheadFilter* /*self*/) {}
