// The settings that the elements share. Each element's own settings derive from them, and the
// members' initial values are the properties' defaults.
#pragma once

#include <gst/gst.h>

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/audio/channel_weights.h"
#include "gst/common/delivery_properties.h"

namespace loudness::gst {

// The values are those of the `use-tags` property.
enum class TagUse : std::uint8_t { None, Track, Album };

// What a new stream, its tags and its splices mean.
struct StreamSettings {
  bool reset_on_new_stream = false;
  bool item_per_stream = false;
  bool item_per_title = false;
  bool item_per_splice = false;
  TagUse use_tags = TagUse::None;
};

// An element without a property for one of these keeps its default.
struct FilterSettings : WeightSettings, StreamSettings {
  DeliveryProperties delivery;
  bool keep_state = false;
  bool post_messages = false;
  guint64 asked_interval = 100 * GST_MSECOND;
  std::vector<int> programme_channels;  // none for all
  bool takes_cues = true;               // or else it only forwards them

  [[nodiscard]] guint64 interval() const {
    return asked_interval == 0 ? 0 : std::max<guint64>(asked_interval, 10 * GST_MSECOND);
  }
};

}  // namespace loudness::gst
