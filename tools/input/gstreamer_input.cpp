#include "tools/input/gstreamer_input.h"

#include <gst/base/gsttypefindhelper.h>

#include <algorithm>
#include <string_view>

#include "tools/failure.h"
#include "tools/input/sample_decoder.h"
#include "tools/interruption.h"
#include "tools/report/text.h"

namespace loudness::tool {

bool gstreamer_hears_audio_in(const std::string& head) {
  gst_init(nullptr, nullptr);
  GstTypeFindProbability probability = GST_TYPE_FIND_NONE;
  const Owned<GstCaps> type(gst_type_find_helper_for_data(
      nullptr, reinterpret_cast<const guint8*>(head.data()), head.size(), &probability));
  return type && probability >= GST_TYPE_FIND_LIKELY &&
         std::string_view(gst_structure_get_name(gst_caps_get_structure(type.get(), 0)))
             .starts_with("audio/");
}

Source play_with_gstreamer(const std::string& uri, Player::Gives gives, const Selection& selection,
                           AudioSink& sink, const Progress& progress) {
  constexpr GstClockTime kLongestWait = 30 * GST_SECOND;
  Source source;
  if (!selection.streams.empty()) source.streams = selection.streams;
  SampleDecoder decoder(selection, sink, source);
  Player player(uri, source.streams[0], gives);
  const Progress by_duration = [&](double seconds) {
    progress(seconds / std::max(player.seconds(), seconds));
  };
  Pacer pacer(by_duration);
  for (GstClockTime waited = 0; waited < kLongestWait;) {
    check_for_interruption();
    const Player::Arrival arrival = player.next();
    if (const auto* sample = std::get_if<Owned<GstSample>>(&arrival)) {
      decoder.take(sample->get(), true);
      pacer.report(source.seconds);
      waited = 0;
    } else if (std::holds_alternative<Player::End>(arrival)) {
      decoder.finish();
      return source;
    } else if (std::holds_alternative<Player::Nothing>(arrival)) {
      waited += Player::kWait;
    }
  }
  throw Failure("no audio came for " + std::to_string(kLongestWait / GST_SECOND) + " s");
}

}  // namespace loudness::tool
