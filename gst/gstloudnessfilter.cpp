#include "gst/gstloudnessfilter.h"

G_DEFINE_ABSTRACT_TYPE(GstLoudnessFilter, gst_loudness_filter, GST_TYPE_BASE_TRANSFORM)

namespace {

using loudness::gst::Filter;

// The properties of a table have the ids from 1 up.
constexpr guint kStatsId = 1000;

Filter& filter_of(gpointer element) { return *static_cast<GstLoudnessFilter*>(element)->filter; }

void set_property(GObject* object, guint id, const GValue* value, GParamSpec* /*spec*/) {
  filter_of(object).properties().set(id, value);
}

void get_property(GObject* object, guint id, GValue* value, GParamSpec* /*spec*/) {
  if (id == kStatsId) {
    g_value_take_boxed(value, filter_of(object).stats());
  } else {
    filter_of(object).properties().get(id, value);
  }
}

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

gboolean set_caps(GstBaseTransform* element, GstCaps* in_caps, GstCaps* /*out_caps*/) {
  return filter_of(element).set_caps(in_caps);
}

gboolean sink_event(GstBaseTransform* element, GstEvent* event) {
  // The others, FLUSH_START among them, arrive on any thread.
  if (GST_EVENT_IS_SERIALIZED(event)) filter_of(element).handle_event(event);
  return GST_BASE_TRANSFORM_CLASS(gst_loudness_filter_parent_class)->sink_event(element, event);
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

GstFlowReturn transform_ip(GstBaseTransform* element, GstBuffer* buffer) {
  return filter_of(element).transform(buffer);
}

void reset(GstElement* element) { filter_of(element).reset(); }

}  // namespace

static void gst_loudness_filter_class_init(GstLoudnessFilterClass* klass) {
  G_OBJECT_CLASS(klass)->finalize = finalize;

  const auto caps = loudness::gst::supported_audio_caps();
  GstElementClass* element_class = GST_ELEMENT_CLASS(klass);
  gst_element_class_add_pad_template(
      element_class, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, caps.get()));
  gst_element_class_add_pad_template(
      element_class, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, caps.get()));
  GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);

  GstBaseTransformClass* transform_class = GST_BASE_TRANSFORM_CLASS(klass);
  transform_class->start = start;
  transform_class->stop = stop;
  transform_class->set_caps = set_caps;
  transform_class->sink_event = sink_event;
  transform_class->query = query;
  transform_class->transform_ip = transform_ip;

  gst_type_mark_as_plugin_api(GST_TYPE_LOUDNESS_FILTER, GstPluginAPIFlags{});
}

static void gst_loudness_filter_init(GstLoudnessFilter* self) {
  gst_base_transform_set_gap_aware(&self->parent, TRUE);
}

void gst_loudness_filter_class_install(gpointer klass, const loudness::gst::PropertyTable& table) {
  GObjectClass* object_class = G_OBJECT_CLASS(klass);
  object_class->set_property = set_property;
  object_class->get_property = get_property;
  loudness::gst::install_properties(object_class, table);
  g_object_class_install_property(
      object_class, kStatsId,
      g_param_spec_boxed("stats", "Statistics", "The summary message's structure as of now",
                         GST_TYPE_STRUCTURE,
                         static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)));
}

void gst_loudness_filter_class_add_reset_signal(gpointer klass) {
  loudness::gst::add_reset_signal(klass, reset);
}
