/* Registers the plugin that is linked in, and prints the loudness of a tone at -23 dBFS. */
#include <gst/gst.h>

GST_PLUGIN_STATIC_DECLARE(loudness);

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  GST_PLUGIN_STATIC_REGISTER(loudness);
  GstElement* pipeline = gst_parse_launch(
      "audiotestsrc freq=1000 volume=0.0708 num-buffers=50 ! audio/x-raw, channels=2 ! "
      "truepeaklimiter ! ebur128meter interval=0 ! fakesink",
      NULL);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  GstMessage* summary =
      gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline), 60 * GST_SECOND, GST_MESSAGE_ELEMENT);
  double lufs = 0;
  gst_structure_get_double(gst_message_get_structure(summary), "integrated-loudness", &lufs);
  g_print("%.1f\n", lufs);
  gst_message_unref(summary);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(pipeline);
  return 0;
}
