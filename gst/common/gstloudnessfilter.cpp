#include "gst/common/gstloudnessfilter.h"

#include <utility>

#include "gst/common/filter_class.h"

G_DEFINE_ABSTRACT_TYPE(GstLoudnessFilter, gst_loudness_filter, GST_TYPE_BASE_TRANSFORM)

namespace {

using loudness::gst::Filter;
using loudness::gst::Owned;

Filter& filter_of(gpointer element) { return *static_cast<GstLoudnessFilter*>(element)->filter; }

void finalize(GObject* object) {
  delete &filter_of(object);
  G_OBJECT_CLASS(gst_loudness_filter_parent_class)->finalize(object);
}

gboolean start(GstBaseTransform* element) {
  filter_of(element).start();
  return TRUE;
}

gboolean stop(GstBaseTransform* element) {
  filter_of(element).stop();
  return TRUE;
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_READY_TO_NULL) filter_of(element).close();
  return GST_ELEMENT_CLASS(gst_loudness_filter_parent_class)->change_state(element, transition);
}

gboolean set_caps(GstBaseTransform* element, GstCaps* in_caps, GstCaps* /*out_caps*/) {
  return filter_of(element).set_caps(in_caps);
}

gboolean sink_event(GstBaseTransform* element, GstEvent* event) {
  return filter_of(element).take_event(Owned<GstEvent>(event));
}

// Audio that is pulled comes in any order, which suits neither a measurement nor a delay.
gboolean query(GstBaseTransform* element, GstPadDirection direction, GstQuery* query) {
  if (GST_QUERY_TYPE(query) == GST_QUERY_SCHEDULING) {
    gst_query_add_scheduling_mode(query, GST_PAD_MODE_PUSH);
    return TRUE;
  }
  return GST_BASE_TRANSFORM_CLASS(gst_loudness_filter_parent_class)
      ->query(element, direction, query);
}

// One buffer may become several with events between them, or none. So the filter pushes for itself.
GstFlowReturn generate_output(GstBaseTransform* element, GstBuffer** output) {
  *output = nullptr;
  Owned<GstBuffer> input(std::exchange(element->queued_buf, nullptr));
  return input ? filter_of(element).take_buffer(std::move(input)) : GST_FLOW_OK;
}

GstFlowReturn push(GstElement* element, GstBuffer* buffer) {
  GstBaseTransform* base = GST_BASE_TRANSFORM_CAST(element);
  // The base class answers position queries from this.
  if (base->segment.format == GST_FORMAT_TIME && GST_BUFFER_PTS_IS_VALID(buffer)) {
    GST_OBJECT_LOCK(base);
    base->segment.position =
        buffer->pts + (GST_BUFFER_DURATION_IS_VALID(buffer) ? buffer->duration : 0);
    GST_OBJECT_UNLOCK(base);
  }
  return gst_pad_push(base->srcpad, buffer);
}

bool forward(GstElement* element, GstEvent* event) {
  return GST_BASE_TRANSFORM_CLASS(gst_loudness_filter_parent_class)
      ->sink_event(GST_BASE_TRANSFORM_CAST(element), event);
}

}  // namespace

static void gst_loudness_filter_class_init(GstLoudnessFilterClass* klass) {
  G_OBJECT_CLASS(klass)->finalize = finalize;
  GST_ELEMENT_CLASS(klass)->change_state = change_state;

  using namespace loudness::gst;
  add_pad_template(klass, "sink", GST_PAD_SINK, supported_audio_caps());
  add_pad_template(klass, "src", GST_PAD_SRC, supported_audio_caps());

  GstBaseTransformClass* transform_class = GST_BASE_TRANSFORM_CLASS(klass);
  transform_class->start = start;
  transform_class->stop = stop;
  transform_class->set_caps = set_caps;
  transform_class->sink_event = sink_event;
  transform_class->query = query;
  transform_class->generate_output = generate_output;

  gst_type_mark_as_plugin_api(GST_TYPE_LOUDNESS_FILTER, GstPluginAPIFlags{});
}

static void gst_loudness_filter_init(GstLoudnessFilter* self) {
  gst_base_transform_set_gap_aware(&self->parent, TRUE);
}

void gst_loudness_filter_class_install(gpointer klass,
                                       const std::vector<loudness::gst::Property>& table) {
  loudness::gst::install_filter_properties<filter_of>(klass, table);
}

void gst_loudness_filter_class_add_signals(gpointer klass) {
  loudness::gst::add_reset_signal<filter_of>(klass);
  loudness::gst::add_start_item_signal<filter_of>(klass);
}

loudness::gst::Host gst_loudness_filter_host(GstLoudnessFilter* self) {
  return {GST_ELEMENT_CAST(self), self->parent.sinkpad, push, forward};
}
