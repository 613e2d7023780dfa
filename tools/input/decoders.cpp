#include "tools/input/decoders.h"

#include <gst/audio/audio.h>

#include "tools/report/text.h"

namespace loudness::tool {
namespace {

Owned<GstCaps> lossy_caps() {
  return Owned<GstCaps>(gst_caps_from_string(
      "audio/mpeg; audio/x-opus; audio/x-vorbis; audio/x-ac3; audio/x-eac3; audio/x-wma"));
}

Owned<GstCaps> float_caps() {
  return Owned<GstCaps>(gst_caps_from_string("audio/x-raw, format = (string) " GST_AUDIO_NE(F32)));
}

bool decodes_lossy_audio_to_floats(GstElementFactory* factory) {
  return factory != nullptr &&
         gst_element_factory_list_is_type(
             factory, GST_ELEMENT_FACTORY_TYPE_DECODER | GST_ELEMENT_FACTORY_TYPE_MEDIA_AUDIO) &&
         gst_element_factory_can_sink_any_caps(factory, lossy_caps().get()) &&
         gst_element_factory_can_src_any_caps(factory, float_caps().get());
}

}  // namespace

bool is_lossy(const GstCaps* encoded) {
  return gst_caps_can_intersect(encoded, lossy_caps().get());
}

void prefer_float_decoders() {
  GList* decoders =
      gst_element_factory_list_get_elements(GST_ELEMENT_FACTORY_TYPE_DECODER, GST_RANK_MARGINAL);
  for (const GList* each = decoders; each != nullptr; each = each->next) {
    if (!decodes_lossy_audio_to_floats(GST_ELEMENT_FACTORY(each->data))) continue;
    GstPluginFeature* decoder = GST_PLUGIN_FEATURE(each->data);
    gst_plugin_feature_set_rank(decoder,
                                gst_plugin_feature_get_rank(decoder) + 2 * GST_RANK_PRIMARY);
  }
  gst_plugin_feature_list_free(decoders);
}

gboolean ask_for_floats(GstElement* /*bin*/, GstPad* /*pad*/, GstElement* asking, GstQuery* query,
                        gpointer /*data*/) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_CAPS ||
      !decodes_lossy_audio_to_floats(gst_element_get_factory(asking))) {
    return FALSE;
  }
  GstCaps* filter = nullptr;
  gst_query_parse_caps(query, &filter);
  Owned<GstCaps> answer = float_caps();
  if (filter != nullptr) answer.reset(gst_caps_intersect(filter, answer.get()));
  if (gst_caps_is_empty(answer.get())) return FALSE;
  gst_query_set_caps_result(query, answer.get());
  return TRUE;
}

}  // namespace loudness::tool
