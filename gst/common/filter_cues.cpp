// The part of Filter that makes cues and sends them at their frame.
#include <limits>

#include "gst/common/debug.h"
#include "gst/common/filter.h"

namespace loudness::gst {

void Filter::start_item(const GstStructure* fields) {
  std::vector<std::string> problems;
  const GstClockTime running_time = fields != nullptr ? running_time_in(fields, problems) : 0;
  GST_DEBUG_OBJECT(element(), "cue scheduled for %" GST_TIME_FORMAT, GST_TIME_ARGS(running_time));
  if (!schedule_.add(running_time, fields != nullptr ? Cue::from(fields, problems) : Cue{})) {
    problems.push_back("running-time finds " + std::to_string(CueSchedule::kCapacity) +
                       " cues waiting, so the whole cue is dropped");
  }
  if (problems.empty()) return;
  const Access access(*this);
  warn_of_cue(problems);
}

// Sends the cues for the frame at `timestamp`, and returns the number of frames until the next.
std::size_t Filter::send_due_cues(GstClockTime timestamp) {
  constexpr std::size_t kNever = std::numeric_limits<std::size_t>::max();
  const auto frames_until = [&](GstClockTime running_time) -> std::size_t {
    if (!GST_CLOCK_TIME_IS_VALID(running_time)) return kNever;
    const GstSegment& now = segment();
    if (now.format != GST_FORMAT_TIME) {
      return running_time > timestamp ? stream_->frames_in(running_time - timestamp) : 0;
    }
    guint64 position = 0;
    const int sign =
        gst_segment_position_from_running_time_full(&now, GST_FORMAT_TIME, running_time, &position);
    // Played backwards, a cue goes before the buffer that follows its time.
    if (now.rate < 0) return running_time == 0 || (sign > 0 && position > timestamp) ? 0 : kNever;
    return running_time > 0 && sign > 0 && position > timestamp
               ? stream_->frames_in(position - timestamp)
               : 0;
  };
  std::size_t frames = 0;
  while ((frames = frames_until(schedule_.next_time())) == 0) {
    take_event(schedule_.take_next().to_event());
  }
  if (!stream_cue_.has_begun()) cue_stream();
  return frames;
}

void Filter::cue_stream() {
  std::optional<Cue> cue;
  {
    const Access access(*this);
    const StreamSettings* streams = stream_settings();
    if (streams == nullptr || (!streams->item_per_stream && streams->use_tags == TagUse::None)) {
      stream_cue_.opening.reset();
    } else if (stream_cue_.opening) {
      complete_stream_cue();
    } else {
      cue = stream_cue_.cue(streams->use_tags);
    }
  }
  if (cue) take_event(cue->to_event());
  stream_cue_.begin();
}

void Filter::complete_stream_cue() {
  std::optional<Cue>& opening = stream_cue_.opening;
  if (!opening) return;
  const Cue tagged = stream_cue_.cue(stream_settings()->use_tags);
  Cue news;
  if (opening->title.empty()) news.title = opening->title = tagged.title;
  if (!opening->lufs) news.lufs = opening->lufs = tagged.lufs;
  if (news.lufs || !news.title.empty()) amend_item(news);
}

// A playout system that gets a field wrong does so in every cue, so each problem is told only once.
void Filter::warn_of_cue(const std::vector<std::string>& problems) {
  std::string text;
  for (const std::string& problem : problems) {
    if (cue_problems_.insert(problem).second) text += (text.empty() ? "" : "; ") + problem;
  }
  if (!text.empty()) {
    reporter_.warn(GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT, "Ignoring a field of a cue: " + text);
  }
}

}  // namespace loudness::gst
