// The cues that an element makes itself: from the `start-item` signal, and for each new stream.
#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "gst/common/cue.h"
#include "gst/common/filter_settings.h"
#include "gst/common/gain_tags.h"

namespace loudness::gst {

// Cues that wait for a running time. Any thread may use it.
class CueSchedule {
 public:
  static constexpr std::size_t kCapacity = 10000;

  // Returns false if it is full.
  bool add(GstClockTime running_time, Cue cue) {
    const std::scoped_lock lock(mutex_);
    if (cues_.size() == kCapacity) return false;
    cues_.emplace(running_time, std::move(cue));
    note_next();
    return true;
  }

  // GST_CLOCK_TIME_NONE if there is no cue. It takes no lock.
  [[nodiscard]] GstClockTime next_time() const { return next_time_; }

  // There must be one.
  Cue take_next() {
    const std::scoped_lock lock(mutex_);
    Cue cue = std::move(cues_.extract(cues_.begin()).mapped());
    note_next();
    return cue;
  }

  void drop_from(GstClockTime running_time) {
    const std::scoped_lock lock(mutex_);
    cues_.erase(cues_.lower_bound(running_time), cues_.end());
    note_next();
  }

 private:
  void note_next() { next_time_ = cues_.empty() ? GST_CLOCK_TIME_NONE : cues_.begin()->first; }

  std::mutex mutex_;
  std::multimap<GstClockTime, Cue> cues_;
  std::atomic<GstClockTime> next_time_ = GST_CLOCK_TIME_NONE;
};

// What is known of the current stream. Its tags come after its start, so its cue is made only when
// its first audio arrives.
class StreamCue {
 public:
  // Returns whether the stream is a new one. Sticky events are sent again when pads are relinked,
  // and that starts nothing.
  bool start(GstEvent* stream_start) {
    const gchar* id = nullptr;
    guint group = 0;
    gst_event_parse_stream_start(stream_start, &id);
    gst_event_parse_group_id(stream_start, &group);
    std::pair<guint, std::string> identity(group, id != nullptr ? id : "");
    if (identity == identity_) return false;
    *this = {};
    identity_ = std::move(identity);
    return true;
  }

  void add_tags(const GstTagList* tags) {
    gchar* title = nullptr;
    if (gst_tag_list_get_string_index(tags, GST_TAG_TITLE, 0, &title)) {
      title_ = Owned<gchar>(title).get();
    }
    gains_.add(tags);
  }

  void begin() { has_begun_ = true; }
  [[nodiscard]] bool has_begun() const { return has_begun_; }

  [[nodiscard]] Cue cue(TagUse use) const {
    Cue cue{identity_ ? identity_->second : "", title_, gains_.lufs(use)};
    if (cue.lufs && !(*cue.lufs >= Cue::kLowestLufs && *cue.lufs <= Cue::kHighestLufs)) {
      cue.lufs.reset();
    }
    return cue;
  }

  // The cue that came or was made for the stream's first frame, while its item lasts. Tags may fill
  // in what it lacks.
  std::optional<Cue> opening;

 private:
  std::optional<std::pair<guint, std::string>> identity_;
  std::string title_;
  GainTags gains_;
  bool has_begun_ = false;
};

}  // namespace loudness::gst
