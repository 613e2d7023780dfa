#include "tools/output/tags.h"

#include <algorithm>
#include <array>
#include <string_view>

#include "tools/report/text.h"

namespace loudness::tool {
namespace {

bool is_stale_tag(std::string_view tag) {
  constexpr std::array kStale{
      GST_TAG_AUDIO_CODEC,     GST_TAG_VIDEO_CODEC,     GST_TAG_CODEC,    GST_TAG_CONTAINER_FORMAT,
      GST_TAG_ENCODER,         GST_TAG_ENCODER_VERSION, GST_TAG_BITRATE,  GST_TAG_NOMINAL_BITRATE,
      GST_TAG_MINIMUM_BITRATE, GST_TAG_MAXIMUM_BITRATE, GST_TAG_DURATION, GST_TAG_SERIAL,
      GST_TAG_APPLICATION_NAME};
  return tag.starts_with("replaygain-") ||
         std::find(kStale.begin(), kStale.end(), tag) != kStale.end();
}

// A "name=value" comment, or the start of an ID3 frame that GStreamer passes on unread.
bool has_stale_name(std::string_view text) {
  std::string name;
  for (const char letter : text.substr(0, text.find('='))) {
    if (letter != 0) name += g_ascii_tolower(letter);  // without the zeros of UTF-16
  }
  constexpr std::array kMarks{"replaygain_", "r128_",    "itunnorm",
                              "itunsmpb",    "mp3gain_", "waveformatextensible_"};
  return name == "encoder" || name.starts_with("rva") || name.starts_with("rgad") ||
         std::any_of(kMarks.begin(), kMarks.end(),
                     [&](const char* mark) { return name.find(mark) != std::string::npos; });
}

bool is_stale_value(std::string_view tag, const GValue* value) {
  if (tag == GST_TAG_EXTENDED_COMMENT) return has_stale_name(g_value_get_string(value));
  if (tag != "private-id3v2-frame") return false;
  std::array<char, 64> start{};
  const gsize size = gst_buffer_extract(gst_sample_get_buffer(gst_value_get_sample(value)), 0,
                                        start.data(), start.size());
  return has_stale_name({start.data(), size});
}

}  // namespace

Owned<GstTagList> lasting_tags(const GstTagList* tags) {
  Owned<GstTagList> kept(gst_tag_list_new_empty());
  for (gint i = 0; i < gst_tag_list_n_tags(tags); ++i) {
    const char* tag = gst_tag_list_nth_tag_name(tags, static_cast<guint>(i));
    for (guint n = 0; n < gst_tag_list_get_tag_size(tags, tag) && !is_stale_tag(tag); ++n) {
      const GValue* value = gst_tag_list_get_value_index(tags, tag, n);
      if (!is_stale_value(tag, value)) {
        gst_tag_list_add_value(kept.get(), GST_TAG_MERGE_APPEND, tag, value);
      }
    }
  }
  return kept;
}

}  // namespace loudness::tool
