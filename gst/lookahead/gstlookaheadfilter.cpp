#include "gst/lookahead/gstlookaheadfilter.h"

#include "gst/common/events.h"
#include "gst/common/latency.h"

G_DEFINE_ABSTRACT_TYPE(GstLookaheadFilter, gst_lookahead_filter, GST_TYPE_LOUDNESS_FILTER)

namespace {

using loudness::gst::LookaheadFilter;

LookaheadFilter& lookahead_of(gpointer element) {
  return static_cast<LookaheadFilter&>(*static_cast<GstLoudnessFilter*>(element)->filter);
}

GstBaseTransformClass& filter_class() {
  return *GST_BASE_TRANSFORM_CLASS(gst_lookahead_filter_parent_class);
}

gboolean lookahead_query(GstBaseTransform* element, GstPadDirection direction, GstQuery* query) {
  LookaheadFilter& filter = lookahead_of(element);
  if (direction == GST_PAD_SINK && GST_QUERY_TYPE(query) == GST_QUERY_DRAIN) {
    filter.drain(loudness::Seam::Splice, "a drain query");
  }
  if (!filter_class().query(element, direction, query)) return FALSE;
  if (direction == GST_PAD_SRC && GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) {
    filter.live().note_latency(query);
    loudness::gst::add_latency(query, filter.latency());
  }
  return TRUE;
}

GstFlowReturn lookahead_generate_output(GstBaseTransform* element, GstBuffer** output) {
  if (element->queued_buf != nullptr) lookahead_of(element).note_arrival(element->queued_buf);
  const GstFlowReturn flow = filter_class().generate_output(element, output);
  lookahead_of(element).await_more();
  return flow;
}

gboolean lookahead_sink_event(GstBaseTransform* element, GstEvent* event) {
  const bool is_serialized = loudness::gst::is_serialized(event);
  const gboolean taken = filter_class().sink_event(element, event);
  if (is_serialized) lookahead_of(element).await_more();
  return taken;
}

GstStateChangeReturn lookahead_change_state(GstElement* element, GstStateChange transition) {
  lookahead_of(element).live().set_playing(GST_STATE_TRANSITION_NEXT(transition) ==
                                           GST_STATE_PLAYING);
  return GST_ELEMENT_CLASS(gst_lookahead_filter_parent_class)->change_state(element, transition);
}

}  // namespace

static void gst_lookahead_filter_class_init(GstLookaheadFilterClass* klass) {
  GST_ELEMENT_CLASS(klass)->change_state = lookahead_change_state;
  GstBaseTransformClass* transform_class = GST_BASE_TRANSFORM_CLASS(klass);
  transform_class->query = lookahead_query;
  transform_class->generate_output = lookahead_generate_output;
  transform_class->sink_event = lookahead_sink_event;
  gst_type_mark_as_plugin_api(GST_TYPE_LOOKAHEAD_FILTER, GstPluginAPIFlags{});
}

static void gst_lookahead_filter_init(GstLookaheadFilter* /*self*/) {}
