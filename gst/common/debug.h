// The debug category of all the elements: GST_DEBUG=loudness:5.
#pragma once

#include <gst/gst.h>

namespace loudness::gst {

inline GstDebugCategory* debug_category() {
  static GstDebugCategory* const category = [] {
    GstDebugCategory* created = nullptr;
    GST_DEBUG_CATEGORY_INIT(created, "loudness", 0, "Loudness elements");
    return created;
  }();
  return category;
}

}  // namespace loudness::gst

#define GST_CAT_DEFAULT loudness::gst::debug_category()
