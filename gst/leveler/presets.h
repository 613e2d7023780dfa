// The presets that the leveler ships.
#pragma once

#include <gst/gst.h>

namespace loudness::gst {

// They are compiled in, because GStreamer looks for files of presets only under its own prefix.
// Presets that a user saves work as in any element, and win over these.
void add_leveler_presets(gpointer preset_interface, gpointer unused);

}  // namespace loudness::gst
