/**
 * SECTION:element-ebur128meter
 * @title: ebur128meter
 *
 * Measures loudness and true peak as ITU-R BS.1770 and EBU R 128 define them, and posts the
 * readings as element messages. The audio passes through untouched.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m audiotestsrc num-buffers=100 ! ebur128meter ! fakesink
 * ]|
 */

#include "gst/common/common_properties.h"
#include "gst/common/enums.h"
#include "gst/common/gstloudnessfilter.h"
#include "gst/elements.h"
#include "gst/meter/meter_filter.h"

namespace loudness::gst {
namespace {

const PropertyTable& meter_properties() {
  static const auto* const table = new PropertyTable{
      post_messages_property(true),
      interval_property(),
      profile_property(),
      target_property(),
      tolerance_property(),
      ceiling_property(),
      enum_property({"peak-detector", "Peak detector", "How peaks between samples are found"},
                    peak_detector_type(), PeakDetector::X4, &Settings::peak_detector),
      dual_mono_property(),
      channel_weights_property(),
      paused_property(),
      number_property({"window-seconds", "Window",
                       "Also measure gated loudness over this many past seconds; 0 for none"},
                      {0, 86400, 0}, &Settings::window_seconds, Change::Latched),
      reset_on_new_stream_property(),
  };
  return *table;
}

}  // namespace
}  // namespace loudness::gst

struct GstEbuR128Meter {
  GstLoudnessFilter parent;
};

struct GstEbuR128MeterClass {
  GstLoudnessFilterClass parent_class;
};

G_DEFINE_TYPE(GstEbuR128Meter, gst_ebur128_meter, GST_TYPE_LOUDNESS_FILTER)
GST_ELEMENT_REGISTER_DEFINE(ebur128meter, "ebur128meter", GST_RANK_NONE,
                            gst_ebur128_meter_get_type())

static void gst_ebur128_meter_class_init(GstEbuR128MeterClass* klass) {
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "EBU R 128 loudness meter", "Filter/Analyzer/Audio",
      "Measures loudness, loudness range and true peak", "The gst-loudness authors");
  gst_loudness_filter_class_install(klass, loudness::gst::meter_properties());
  gst_loudness_filter_class_add_reset_signal(klass);
  GST_BASE_TRANSFORM_CLASS(klass)->passthrough_on_same_caps = TRUE;
}

static void gst_ebur128_meter_init(GstEbuR128Meter* self) {
  GstBaseTransform* element = GST_BASE_TRANSFORM(self);
  gst_base_transform_set_passthrough(element, TRUE);
  self->parent.filter = new loudness::gst::MeterFilter(
      GST_ELEMENT(self), element->segment, "ebur128meter", loudness::gst::meter_properties());
}
