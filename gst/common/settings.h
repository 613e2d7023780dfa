// The values of the properties. Each element has some of them.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <vector>

#include "core/leveler/gain_rider.h"
#include "core/limiter/limiter_settings.h"
#include "core/report/profiles.h"

namespace loudness::gst {

// The values are those of the `scale` property.
enum class Scale : std::uint8_t { Plus9, Plus18 };

// Defaults are in each property's description, since some differ between elements.
struct Settings {
  DeliveryChoice delivery;
  bool post_messages{};
  guint64 interval{};

  PeakDetector peak_detector = PeakDetector::X4;  // the scope has no property for it
  bool dual_mono{};
  std::vector<double> channel_weights;
  bool paused{};
  double window_seconds{};
  bool reset_on_new_stream{};

  double input_gain{};
  double lookahead_ms{};
  double attack_ms{};
  double release_ms{};
  bool auto_release{};
  Algorithm algorithm{};
  double knee{};
  double channel_link{};
  bool bypass{};

  double max_boost{};
  double max_cut{};
  double gate_threshold{};
  double dead_zone{};
  Speed speed{};
  double initial_gain{};
  bool freeze{};

  Scale scale{};
  bool relative{};
  double history_seconds{};
  double background_alpha{};
};

}  // namespace loudness::gst
