// One element in a GstHarness, with a record of all that it pushes and posts.
#pragma once

#include <gst/check/gstharness.h>

#include <optional>
#include <string>

#include "tests/gst/mailbox.h"
#include "tests/gst/recorder.h"
#include "tests/support/processing.h"

namespace loudness::test {

// As on gst-launch's command line: "truepeaklimiter ceiling=-3".
Owned<GstElement> make_element(const std::string& description);

// `properties` is "name=value name=value".
void set_properties(GstElement* element, const std::string& properties);

GstSegment time_segment(GstClockTime start = 0);

class Rig {
 public:
  // Audio is recorded for output(). Anything else is kept in the harness.
  enum class Output : std::uint8_t { Recorded, Kept };

  explicit Rig(const std::string& description, Output output = Output::Recorded);
  Rig(const Rig&) = delete;
  Rig& operator=(const Rig&) = delete;
  ~Rig();

  [[nodiscard]] GstElement* element() const { return element_.get(); }
  [[nodiscard]] GstHarness* harness() const { return harness_; }
  Mailbox& mail() { return mail_; }
  Recorder& output() { return *output_; }

  void set(const std::string& properties) const { set_properties(element(), properties); }
  void reset() const { g_signal_emit_by_name(element(), "reset"); }
  [[nodiscard]] Fields stats() const { return Fields::stats_of(element()); }
  [[nodiscard]] std::vector<Fields> periodic() const { return mail_.named(name_); }
  [[nodiscard]] std::vector<Fields> summaries() const { return mail_.named(name_ + "-summary"); }
  // What the element adds.
  [[nodiscard]] GstClockTime latency() const { return gst_harness_query_latency(harness_); }

  // The first call is followed by a segment. Without one, push() negotiates interleaved F32.
  void negotiate(const AudioFormat& format, std::optional<guint64> mask = {});
  // Timestamps go on from the segment's start.
  void start_segment(const GstSegment& segment);
  void start_stream(const char* id) const { send(gst_event_new_stream_start(id)); }
  void flush();
  void restart();  // through READY
  bool send(GstEvent* event) const { return gst_harness_push_event(harness_, event); }

  void jump_to(GstClockTime timestamp);
  [[nodiscard]] GstClockTime position() const;
  // A buffer that follows on from the one before.
  Owned<GstBuffer> next_buffer(const Audio& audio, std::size_t misalignment = 0);
  GstFlowReturn push(Owned<GstBuffer> buffer) const {
    return gst_harness_push(harness_, buffer.release());
  }
  // Fails the test unless all of it is taken.
  void push(const Audio& audio, const Sizes& sizes = {1024});
  // Moves the element's clock on, and ends the waits that are then over.
  void let_time_reach(GstClockTime time) const;
  // Whether that many have come out, or do so soon from another thread.
  bool awaits_frames(std::size_t frames);
  // Sends EOS, and returns the stats after it.
  Fields finish() const;

 private:
  Owned<GstElement> element_;
  std::string name_;
  Owned<GstBus> bus_;
  Mailbox mail_;
  GstHarness* harness_;
  std::optional<Recorder> output_;
  std::optional<AudioFormat> format_;
  GstClockTime origin_ = 0;
  std::size_t frames_ = 0;  // since the origin
  guint64 offset_ = 0;
};

// The whole of `audio` through a new element.
Audio processed(const std::string& description, const Audio& audio);
Fields summary_of(const std::string& description, const Audio& audio,
                  std::optional<guint64> mask = {});

}  // namespace loudness::test
