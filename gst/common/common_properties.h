// The properties that more than one element has.
#pragma once

#include "gst/common/property.h"

namespace loudness::gst {

Property profile_property();
Property target_property();
Property tolerance_property();
Property ceiling_property();
Property codec_margin_property();

Property post_messages_property(bool initial);
Property interval_property();

Property dual_mono_property();
Property channel_weights_property();
Property paused_property();
Property reset_on_new_stream_property();
Property bypass_property();

}  // namespace loudness::gst
