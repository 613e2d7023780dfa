// Which of an input's tags go into the output.
#pragma once

#include <gst/gst.h>

#include "gst/common/handles.h"

namespace loudness::tool {

// All but those on the old encoding and the old level: a player would apply a stale gain again.
gst::Owned<GstTagList> lasting_tags(const GstTagList* tags);

}  // namespace loudness::tool
