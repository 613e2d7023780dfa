// Posts an element's periodic messages and summaries.
#pragma once

#include <gst/gst.h>

#include <optional>
#include <string>
#include <vector>

#include "gst/common/report.h"
#include "gst/common/span_clock.h"

namespace loudness::gst {

// The start and the length of some audio, whose rate may change on the way.
class Extent {
 public:
  void add(guint64 frames, int rate, const GstSegment& segment, GstClockTime timestamp) {
    if (!start_) start_ = Moment::in(segment, timestamp);
    if (rate != rate_) {
      earlier_ = duration();
      frames_ = 0;
      rate_ = rate;
    }
    frames_ += frames;
  }

  [[nodiscard]] bool empty() const { return !start_; }
  [[nodiscard]] Moment start() const { return start_.value_or(Moment{}); }
  [[nodiscard]] GstClockTime duration() const {
    return earlier_ + gst_util_uint64_scale_int(frames_, GST_SECOND, rate_);
  }

 private:
  std::optional<Moment> start_;
  GstClockTime earlier_ = 0;  // at other rates
  guint64 frames_ = 0;
  int rate_ = 1;
};

// A span is the audio that one periodic message is about, and the programme is what a summary is
// about. Messages collect here until the element takes them to post.
class Reporter {
 public:
  class Subject {
   public:
    virtual ~Subject() = default;
    virtual void describe(Report& report) = 0;
    virtual void start_span() = 0;
  };

  Reporter(GstElement* element, const std::string& name, Subject& subject)
      : element_(element), name_(name), summary_name_(name + "-summary"), subject_(subject) {}

  // Each of these drops the span that is under way. An interval of 0 is for no periodic messages.
  void set_rate(int rate);
  void set_interval(GstClockTime interval);
  void restart_spans();

  [[nodiscard]] guint64 frames_left_in_span() const { return spans_.remaining(); }
  // Takes up to that many frames that have been processed.
  void add(guint64 frames, const GstSegment& segment, GstClockTime timestamp);
  // Reports on the span so far, if it has any audio.
  void close_span();

  [[nodiscard]] bool has_programme() const { return !programme_.empty(); }
  [[nodiscard]] bool has_news() const { return has_news_; }  // audio since the last summary
  [[nodiscard]] GstStructure* summary();
  void post_summary();
  void start_programme();

  void post(GstStructure* structure);
  void warn(GQuark domain, gint code, const std::string& text);
  std::vector<GstMessage*> take_messages() { return std::exchange(outbox_, {}); }

 private:
  GstElement* element_;
  const std::string name_;
  const std::string summary_name_;
  Subject& subject_;

  int rate_ = 1;
  GstClockTime interval_ = 0;
  SpanClock spans_;
  Extent span_;
  Extent programme_;
  bool has_news_ = false;
  std::vector<GstMessage*> outbox_;
};

}  // namespace loudness::gst
