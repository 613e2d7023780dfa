/**
 * SECTION:element-ebur128scope
 * @title: ebur128scope
 *
 * Draws an EBU Mode loudness meter as video: integrated loudness, range and maximum true peak,
 * momentary and short-term bars with their history, a true-peak bar for each channel, and the
 * correlation of the front pair. Downstream chooses the size and the frame rate, and
 * #GstEbuR128Scope:layout keeps a strip or a thumbnail legible.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 audiotestsrc wave=pink-noise ! ebur128scope ! videoconvert ! autovideosink
 * ]|
 */

#include <utility>

#include "config.h"
#include "gst/common/filter_class.h"
#include "gst/common/latency.h"
#include "gst/scope/scope_filter.h"

struct GstEbuR128Scope {
  GstElement parent;
  GstPad* sink_pad;
  loudness::gst::scope::ScopeFilter* filter;
};

struct GstEbuR128ScopeClass {
  GstElementClass parent_class;
};

G_DEFINE_TYPE(GstEbuR128Scope, gst_ebur128_scope, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE(ebur128scope, "ebur128scope", GST_RANK_NONE,
                            gst_ebur128_scope_get_type())

namespace loudness::gst::scope {
namespace {

GstEbuR128Scope& scope_of(gpointer element) { return *static_cast<GstEbuR128Scope*>(element); }
Filter& filter_of(gpointer element) { return *scope_of(element).filter; }
VideoOutput& video_of(gpointer element) { return scope_of(element).filter->video(); }

GstFlowReturn chain(GstPad* /*pad*/, GstObject* element, GstBuffer* buffer) {
  return filter_of(element).take_buffer(Owned<GstBuffer>(buffer));
}

gboolean sink_event(GstPad* /*pad*/, GstObject* element, GstEvent* event) {
  return filter_of(element).take_event(Owned<GstEvent>(event));
}

bool forward(GstElement* element, GstEvent* event) {
  GstEbuR128Scope& self = scope_of(element);
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
    const Owned<GstEvent> replaced(event);
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    return self.filter->set_caps(caps) && self.filter->negotiate_video() == GST_FLOW_OK;
  }
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
    GstSegment segment;
    gst_event_copy_segment(event, &segment);
    if (segment.format != GST_FORMAT_TIME) {  // bytes of audio mean nothing to video
      gst_segment_init(&segment, GST_FORMAT_TIME);
      gst_event_unref(std::exchange(event, gst_event_new_segment(&segment)));
    }
  }
  return gst_pad_event_default(self.sink_pad, GST_OBJECT_CAST(element), event);
}

gboolean source_event(GstPad* pad, GstObject* element, GstEvent* event) {
  if (GST_EVENT_TYPE(event) != GST_EVENT_QOS) return gst_pad_event_default(pad, element, event);
  // Late video is no reason for upstream to drop audio.
  video_of(element).note_qos(Owned<GstEvent>(event).get());
  return TRUE;
}

gboolean source_query(GstPad* pad, GstObject* element, GstQuery* query) {
  if (!gst_pad_query_default(pad, element, query)) return FALSE;
  if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) {
    add_latency(query, video_of(element).frame_duration());
  }
  return TRUE;
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) filter_of(element).start();
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS(gst_ebur128_scope_parent_class)->change_state(element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    filter_of(element).stop();
    video_of(element).release();
  }
  return result;
}

void finalize(GObject* object) {
  delete scope_of(object).filter;
  G_OBJECT_CLASS(gst_ebur128_scope_parent_class)->finalize(object);
}

GstPad* add_pad(GstElement* element, const char* name) {
  GstPad* pad = gst_pad_new_from_template(gst_element_get_pad_template(element, name), name);
  gst_element_add_pad(element, pad);
  return pad;
}

}  // namespace
}  // namespace loudness::gst::scope

static void gst_ebur128_scope_class_init(GstEbuR128ScopeClass* klass) {
  using namespace loudness::gst;
  GstElementClass* element_class = GST_ELEMENT_CLASS(klass);
  gst_element_class_set_static_metadata(
      element_class, "EBU R 128 loudness scope", "Visualization/Analyzer/Audio",
      "Draws an EBU Mode loudness meter", "The gst-loudness authors");
  add_pad_template(klass, "sink", GST_PAD_SINK, supported_audio_caps());
  add_pad_template(klass, "src", GST_PAD_SRC, scope::supported_video_caps());
  element_class->change_state = scope::change_state;
  G_OBJECT_CLASS(klass)->finalize = scope::finalize;
  install_filter_properties<scope::filter_of>(klass, properties_of<scope::Settings>());
  add_reset_signal<scope::filter_of>(klass);
}

static void gst_ebur128_scope_init(GstEbuR128Scope* self) {
  using namespace loudness::gst::scope;
  GstElement* element = GST_ELEMENT(self);
  GstPad* sink_pad = self->sink_pad = add_pad(element, "sink");
  gst_pad_set_chain_function(sink_pad, chain);
  gst_pad_set_event_function(sink_pad, sink_event);
  GST_PAD_SET_ACCEPT_TEMPLATE(sink_pad);
  GstPad* source_pad = add_pad(element, "src");
  gst_pad_set_event_function(source_pad, source_event);
  gst_pad_set_query_function(source_pad, source_query);
  self->filter = new ScopeFilter({element, sink_pad, nullptr, forward}, source_pad);
}

static gboolean plugin_init(GstPlugin* plugin) {
  return GST_ELEMENT_REGISTER(ebur128scope, plugin);
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, loudnessscope,
                  "An EBU Mode loudness display", plugin_init, VERSION, "MIT/X11", PACKAGE,
                  PACKAGE_ORIGIN)
