// Draws the scope: readouts at the top, loudness on the left, true peaks on the right.
#pragma once

#include <string>
#include <vector>

#include "gst/scope/canvas.h"
#include "gst/scope/dials.h"
#include "gst/scope/scope_settings.h"
#include "gst/scope/style.h"

namespace loudness::gst::scope {

struct Scene {
  const Dials& dials;
  const Settings& settings;
  const std::vector<std::string>& channel_names;
  Delivery delivery = settings.delivery.in_force();

  [[nodiscard]] const char* loudness_unit() const { return settings.relative ? "LU" : "LUFS"; }
  [[nodiscard]] std::string loudness_text(double lufs, bool brief = false) const {
    return level_text(settings.relative ? lufs - delivery.target_lufs : lufs, true, brief);
  }
};

void draw_display(Canvas& canvas, const Scene& scene, double background_alpha);

// Its two lower parts.
void draw_loudness_panel(Canvas& canvas, const Box& panel, const Scene& scene);
void draw_peak_panel(Canvas& canvas, const Box& panel, const Scene& scene);

}  // namespace loudness::gst::scope
