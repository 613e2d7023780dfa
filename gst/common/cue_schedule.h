// The cues of the `start-item` signal, which wait for a running time. Any thread may use it.
#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "gst/common/audio_stream.h"
#include "gst/common/cue.h"

namespace loudness::gst {

class CueSchedule {
 public:
  // Takes the signal's argument, which may be null, and returns what is wrong with it.
  std::vector<std::string> add(const GstStructure* fields);
  // From the frame at `timestamp`; SIZE_MAX if there is no cue. It takes no lock.
  [[nodiscard]] std::size_t frames_until_next(const AudioStream& stream, const GstSegment& segment,
                                              GstClockTime timestamp) const;
  // There must be one.
  Cue take_next();
  void drop_from(GstClockTime running_time);

 private:
  void note_next() { next_time_ = cues_.empty() ? GST_CLOCK_TIME_NONE : cues_.begin()->first; }

  std::mutex mutex_;
  std::multimap<GstClockTime, Cue> cues_;
  std::atomic<GstClockTime> next_time_ = GST_CLOCK_TIME_NONE;
};

}  // namespace loudness::gst
