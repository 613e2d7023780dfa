/* Prints the readings that ebur128meter attaches to each buffer, from a pad probe downstream.
 *
 *   cc read_meta.c $(pkg-config --cflags --libs gstreamer-1.0) -o read-meta
 */
#include <gst/gst.h>

static const char* const kPipeline =
    "audiotestsrc freq=1000 volume=0.1 num-buffers=5 samplesperbuffer=24000 ! "
    "audio/x-raw, rate=48000, channels=2 ! ebur128meter attach-meta=true post-messages=false ! "
    "queue ! fakesink name=sink";

static GstPadProbeReturn on_buffer(GstPad* pad G_GNUC_UNUSED, GstPadProbeInfo* info,
                                   gpointer data G_GNUC_UNUSED) {
  GstBuffer* buffer = gst_pad_probe_info_get_buffer(info);
  GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, "GstLoudnessMeta");
  double lufs = 0;
  double peak = 0;
  if (meta != NULL &&
      gst_structure_get(gst_custom_meta_get_structure(meta), "momentary-loudness", G_TYPE_DOUBLE,
                        &lufs, "max-true-peak", G_TYPE_DOUBLE, &peak, NULL)) {
    g_print("%.1f s %.1f LUFS %.1f dBTP\n", (double)GST_BUFFER_PTS(buffer) / GST_SECOND, lufs,
            peak);
  }
  return GST_PAD_PROBE_OK;
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  GError* error = NULL;
  GstElement* pipeline =
      gst_parse_launch_full(kPipeline, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (pipeline != NULL) {
    GstElement* sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
    GstPad* pad = gst_element_get_static_pad(sink, "sink");
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, on_buffer, NULL, NULL);
    gst_element_set_state(pipeline, GST_STATE_PLAYING);

    GstMessage* end = gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline), GST_CLOCK_TIME_NONE,
                                                 GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    if (GST_MESSAGE_TYPE(end) == GST_MESSAGE_ERROR) gst_message_parse_error(end, &error, NULL);
    gst_message_unref(end);

    gst_element_set_state(pipeline, GST_STATE_NULL);
    gst_object_unref(pad);
    gst_object_unref(sink);
    gst_object_unref(pipeline);
  }
  if (error == NULL) return 0;
  g_printerr("%s\n", error->message);
  g_error_free(error);
  return 1;
}
