#include "gst/lookahead/gstlookaheadfilter.h"

#include "gst/common/latency.h"

G_DEFINE_ABSTRACT_TYPE(GstLookaheadFilter, gst_lookahead_filter, GST_TYPE_LOUDNESS_FILTER)

namespace {

using loudness::gst::LookaheadFilter;
using loudness::gst::Owned;

LookaheadFilter& filter_of(gpointer element) {
  return static_cast<LookaheadFilter&>(*static_cast<GstLoudnessFilter*>(element)->filter);
}

GstBaseTransformClass* parent_class() {
  return static_cast<GstBaseTransformClass*>(gst_lookahead_filter_parent_class);
}

// `is_discont` stays true until a buffer has been pushed, so the filter goes by the buffer's flag.
GstFlowReturn submit_input_buffer(GstBaseTransform* element, gboolean is_discont,
                                  GstBuffer* buffer) {
  const GstFlowReturn flow = filter_of(element).admit(buffer);
  if (flow == GST_FLOW_OK) return parent_class()->submit_input_buffer(element, is_discont, buffer);
  gst_buffer_unref(buffer);
  return flow;
}

// With nothing to push it returns OK and no buffer. FLOW_DROPPED would add a false DISCONT.
GstFlowReturn generate_output(GstBaseTransform* element, GstBuffer** buffer) {
  const GstFlowReturn flow = parent_class()->generate_output(element, buffer);
  if (flow == GST_FLOW_OK && *buffer != nullptr) {
    *buffer = filter_of(element).finish(Owned<GstBuffer>(*buffer)).release();
  }
  return flow;
}

gboolean query(GstBaseTransform* element, GstPadDirection direction, GstQuery* query) {
  if (!parent_class()->query(element, direction, query)) return FALSE;
  if (direction == GST_PAD_SRC && GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) {
    loudness::gst::add_latency(query, filter_of(element).latency());
  }
  return TRUE;
}

}  // namespace

static void gst_lookahead_filter_class_init(GstLookaheadFilterClass* klass) {
  GstBaseTransformClass* transform_class = GST_BASE_TRANSFORM_CLASS(klass);
  transform_class->submit_input_buffer = submit_input_buffer;
  transform_class->generate_output = generate_output;
  transform_class->query = query;
  gst_type_mark_as_plugin_api(GST_TYPE_LOOKAHEAD_FILTER, GstPluginAPIFlags{});
}

static void gst_lookahead_filter_init(GstLookaheadFilter* /*self*/) {}
