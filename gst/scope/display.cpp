#include "gst/scope/display.h"

namespace loudness::gst::scope {
namespace {

// The smallest text of the full layout is 7.5 pixels high at 480 by 270.
Layout legible_in(const Box& pixels) {
  if (pixels.width() >= 480 && pixels.height() >= 270) return Layout::Full;
  const bool is_strip =
      pixels.width() >= 3 * pixels.height() || pixels.height() >= 1.5 * pixels.width();
  return is_strip ? Layout::Bars : Layout::Numbers;
}

}  // namespace

void draw_display(Canvas& canvas, const Scene& scene, double background_alpha) {
  canvas.clear(kBackground.faded(background_alpha));
  const Layout chosen = scene.settings.layout;
  switch (chosen == Layout::Auto ? legible_in(canvas.whole()) : chosen) {
    case Layout::Bars: return draw_bars(canvas, scene);
    case Layout::Numbers: return draw_numbers(canvas, scene);
    default: return draw_full(canvas, scene);
  }
}

}  // namespace loudness::gst::scope
