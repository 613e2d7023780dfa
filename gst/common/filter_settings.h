// The groups of settings that several elements have. Each element's own settings derive from those
// that it needs, and the members' initial values are the properties' defaults.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <vector>

#include "core/report/profiles.h"

namespace loudness::gst {

// Every element has these.
struct FilterSettings {
  DeliveryChoice delivery;
  bool post_messages = false;
  guint64 interval = 100 * GST_MSECOND;
  std::vector<int> programme_channels;  // none for all
};

struct WeightSettings {
  bool dual_mono = false;
  std::vector<double> channel_weights;
};

// The values are those of the `use-tags` property.
enum class TagUse : std::uint8_t { None, Track, Album };

// What a new stream means.
struct StreamSettings {
  bool reset_on_new_stream = false;
  bool item_per_stream = false;
  TagUse use_tags = TagUse::None;
};

}  // namespace loudness::gst
