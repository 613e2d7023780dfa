// The settings that the elements share. Each element's own settings derive from them, and the
// members' initial values are the properties' defaults.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <vector>

#include "core/audio/channel_weights.h"
#include "core/report/profiles.h"

namespace loudness::gst {

// The values are those of the `use-tags` property.
enum class TagUse : std::uint8_t { None, Track, Album };

// What a new stream means.
struct StreamSettings {
  bool reset_on_new_stream = false;
  bool item_per_stream = false;
  TagUse use_tags = TagUse::None;
};

// An element without a property for one of these keeps its default.
struct FilterSettings : WeightSettings, StreamSettings {
  DeliveryChoice delivery;
  bool post_messages = false;
  guint64 interval = 100 * GST_MSECOND;
  std::vector<int> programme_channels;  // none for all
  bool takes_cues = true;               // or else it only forwards them
};

}  // namespace loudness::gst
