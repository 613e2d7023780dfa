#include "tests/gst/rig.h"

#include <gtest/gtest.h>

#include <sstream>

namespace loudness::test {

Owned<GstElement> make_element(const std::string& description) {
  const std::size_t space = std::min(description.find(' '), description.size());
  GstElement* made = gst_element_factory_make(description.substr(0, space).c_str(), nullptr);
  if (made == nullptr) throw std::runtime_error("cannot make " + description);
  Owned<GstElement> element(GST_ELEMENT(gst_object_ref_sink(made)));
  set_properties(made, description.substr(space));
  return element;
}

void set_properties(GstElement* element, const std::string& properties) {
  std::istringstream words(properties);
  for (std::string word; words >> word;) {
    const std::string name = word.substr(0, word.find('='));
    if (g_object_class_find_property(G_OBJECT_GET_CLASS(element), name.c_str()) == nullptr) {
      throw std::runtime_error("no property " + name);
    }
    gst_util_set_object_arg(G_OBJECT(element), name.c_str(), word.c_str() + name.size() + 1);
  }
}

GstSegment time_segment(GstClockTime start) {
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = segment.time = segment.position = start;
  return segment;
}

Rig::Rig(const std::string& description, Output output)
    : element_(make_element(description)),
      name_(description.substr(0, description.find(' '))),
      bus_(gst_bus_new()),
      mail_(bus_.get(), GST_BUS_DROP),
      harness_(gst_harness_new_with_element(element(), "sink", "src")) {
  gst_element_set_bus(element(), bus_.get());
  if (output == Output::Kept) return;
  gst_harness_set_drop_buffers(harness_, TRUE);
  output_.emplace(Owned<GstPad>(gst_element_get_static_pad(element(), "src")).get());
}

Rig::~Rig() {
  output_.reset();
  gst_element_set_bus(element(), nullptr);
  gst_harness_teardown(harness_);
}

void Rig::negotiate(const AudioFormat& format, std::optional<guint64> mask) {
  const bool is_first = !format_;
  jump_to(position());
  format_ = format;
  send(gst_event_new_caps(caps_of(format, mask).get()));
  if (!is_first) return;
  start_segment(time_segment());
  if (output_) output_->clear();
}

void Rig::start_segment(const GstSegment& segment) {
  send(gst_event_new_segment(&segment));
  jump_to(segment.start);
}

void Rig::flush() {
  send(gst_event_new_flush_start());
  send(gst_event_new_flush_stop(TRUE));
  start_segment(time_segment());
}

void Rig::restart() {
  gst_element_set_state(element(), GST_STATE_READY);
  gst_element_set_state(element(), GST_STATE_PLAYING);
  gst_pad_set_active(harness_->srcpad, FALSE);
  gst_pad_set_active(harness_->srcpad, TRUE);
  gst_pad_set_active(harness_->sinkpad, FALSE);
  gst_pad_set_active(harness_->sinkpad, TRUE);
  start_stream("restarted");
  format_.reset();
  jump_to(0);
}

void Rig::jump_to(GstClockTime timestamp) {
  origin_ = timestamp;
  frames_ = 0;
}

GstClockTime Rig::position() const {
  return origin_ + (format_ ? duration_of(frames_, format_->rate) : 0);
}

Owned<GstBuffer> Rig::next_buffer(const Audio& audio, std::size_t misalignment) {
  if (!format_) negotiate(format_of(audio));
  Owned<GstBuffer> buffer = buffer_of(audio, format_.value_or(AudioFormat{}), misalignment);
  buffer->pts = position();
  buffer->offset = offset_;
  frames_ += audio.frames();
  buffer->duration = position() - buffer->pts;
  buffer->offset_end = offset_ += audio.frames();
  return buffer;
}

void Rig::push(const Audio& audio, const Sizes& sizes) {
  in_pieces(audio.frames(), sizes, [&](std::size_t first, std::size_t count) {
    ASSERT_EQ(push(next_buffer(audio.part(first, count))), GST_FLOW_OK);
  });
}

void Rig::let_time_reach(GstClockTime time) const {
  GstTestClock* clock = gst_harness_get_testclock(harness_);
  gst_test_clock_set_time(clock, std::max(time, gst_clock_get_time(GST_CLOCK(clock))));
  while (GstClockID id = gst_test_clock_process_next_clock_id(clock)) gst_clock_id_unref(id);
  gst_object_unref(clock);
}

bool Rig::awaits_frames(std::size_t frames) {
  for (int i = 0; i < 20000 && output().frames() < frames; ++i) g_usleep(500);
  // The thread that pushed them has then finished.
  GST_PAD_STREAM_LOCK(harness_->srcpad->peer);
  GST_PAD_STREAM_UNLOCK(harness_->srcpad->peer);
  return output().frames() >= frames;
}

Fields Rig::finish() const {
  send(gst_event_new_eos());
  return stats();
}

Audio processed(const std::string& description, const Audio& audio) {
  Rig rig(description);
  rig.push(audio);
  rig.finish();
  return rig.output().audio();
}

Fields summary_of(const std::string& description, const Audio& audio, std::optional<guint64> mask) {
  Rig rig(description);
  rig.negotiate(format_of(audio), mask);
  rig.push(audio);
  return rig.finish();
}

}  // namespace loudness::test
