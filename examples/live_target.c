/* Levels live noise to -23 LUFS, changes the target to -16 on air, and prints what a meter reads.
 *
 *   cc live_target.c $(pkg-config --cflags --libs gstreamer-1.0) -o live-target
 */
#include <gst/gst.h>

static const char* const kPipeline =
    "audiotestsrc is-live=true wave=pink-noise volume=0.3 num-buffers=120 samplesperbuffer=4800 ! "
    "audio/x-raw, rate=48000, channels=2 ! loudnessleveler name=leveler target=-23 ! "
    "ebur128meter interval=1000000000 ! fakesink sync=true";

static void on_reading(const GstStructure* reading, GstElement* leveler) {
  guint64 start = 0;
  double lufs = 0;
  gst_structure_get(reading, "stream-time", G_TYPE_UINT64, &start, "shortterm-loudness",
                    G_TYPE_DOUBLE, &lufs, NULL);
  const int seconds = (int)(start / GST_SECOND) + 1;
  g_print("%2d s %6.1f LUFS\n", seconds, lufs);
  if (seconds == 6) g_object_set(leveler, "target", -16.0, NULL);
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  GError* error = NULL;
  GstElement* pipeline =
      gst_parse_launch_full(kPipeline, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &error);
  if (pipeline != NULL) {
    GstElement* leveler = gst_bin_get_by_name(GST_BIN(pipeline), "leveler");
    GstBus* bus = gst_element_get_bus(pipeline);
    gst_element_set_state(pipeline, GST_STATE_PLAYING);

    for (gboolean playing = TRUE; playing;) {
      GstMessage* message = gst_bus_timed_pop_filtered(
          bus, GST_CLOCK_TIME_NONE, GST_MESSAGE_ELEMENT | GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
      playing = GST_MESSAGE_TYPE(message) == GST_MESSAGE_ELEMENT;
      if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
        gst_message_parse_error(message, &error, NULL);
      } else if (gst_message_has_name(message, "ebur128meter")) {
        on_reading(gst_message_get_structure(message), leveler);
      }
      gst_message_unref(message);
    }

    gst_element_set_state(pipeline, GST_STATE_NULL);
    gst_object_unref(bus);
    gst_object_unref(leveler);
    gst_object_unref(pipeline);
  }
  if (error == NULL) return 0;
  g_printerr("%s\n", error->message);
  g_error_free(error);
  return 1;
}
