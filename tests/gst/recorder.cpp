#include "tests/gst/recorder.h"

#include "gst/common/events.h"

namespace loudness::test {

Recorder::Recorder(GstPad* pad)
    : pad_(GST_PAD(gst_object_ref(pad))),
      probe_(gst_pad_add_probe(pad,
                               static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_BUFFER |
                                                            GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                                                            GST_PAD_PROBE_TYPE_EVENT_FLUSH),
                               probe, this, nullptr)) {}

Recorder::~Recorder() { gst_pad_remove_probe(pad_.get(), probe_); }

GstPadProbeReturn Recorder::probe(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
  auto& self = *static_cast<Recorder*>(data);
  if (GST_IS_EVENT(info->data)) {
    self.record(GST_PAD_PROBE_INFO_EVENT(info));
  } else if (self.refusal_ == GST_FLOW_OK) {
    self.record(GST_PAD_PROBE_INFO_BUFFER(info));
  } else {
    gst_buffer_unref(GST_PAD_PROBE_INFO_BUFFER(info));
    GST_PAD_PROBE_INFO_FLOW_RETURN(info) = self.refusal_;
    return GST_PAD_PROBE_HANDLED;
  }
  return GST_PAD_PROBE_OK;
}

void Recorder::record(GstEvent* event) {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_FLUSH_STOP) return clear();
  if (!gst::is_serialized(event)) return;
  const std::scoped_lock lock(mutex_);
  if (type == GST_EVENT_TAG) {
    GstTagList* tags = nullptr;
    gst_event_parse_tag(event, &tags);
    notes_.push_back({frames_, Owned<gchar>(gst_tag_list_to_string(tags)).get()});
    return;
  }
  if (type == GST_EVENT_CUSTOM_DOWNSTREAM) {
    notes_.push_back(
        {frames_, Owned<gchar>(gst_structure_to_string(gst_event_get_structure(event))).get()});
  }
  if (type == GST_EVENT_SEGMENT) gst_event_copy_segment(event, &segment_);
  if (type == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    gst_audio_info_from_caps(&info_, caps);
  }
  if (untold_frames_ > 0) story_ += std::to_string(untold_frames_) + ' ';
  untold_frames_ = 0;
  story_ += std::string(gst_event_type_get_name(type)) + ' ';
}

void Recorder::record(GstBuffer* buffer) {
  const std::scoped_lock lock(mutex_);
  const GstClockTime running_time =
      segment_.format == GST_FORMAT_TIME
          ? gst_segment_to_running_time(&segment_, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer))
          : GST_CLOCK_TIME_NONE;
  pieces_.push_back(
      {audio_in(buffer, info_), Owned<GstBuffer>(gst_buffer_ref(buffer)), running_time});
  untold_frames_ += pieces_.back().audio.frames();
  frames_ += pieces_.back().audio.frames();
}

std::vector<Piece> Recorder::pieces() const {
  const std::scoped_lock lock(mutex_);
  return pieces_;
}

Audio Recorder::audio() const {
  const std::scoped_lock lock(mutex_);
  Audio all;
  for (const Piece& piece : pieces_) all += piece.audio;
  return all;
}

std::string Recorder::story() const {
  const std::scoped_lock lock(mutex_);
  if (untold_frames_ > 0) return story_ + std::to_string(untold_frames_);
  return story_.substr(0, story_.size() - 1);
}

std::vector<Note> Recorder::notes() const {
  const std::scoped_lock lock(mutex_);
  return notes_;
}

void Recorder::clear() {
  const std::scoped_lock lock(mutex_);
  pieces_.clear();
  notes_.clear();
  frames_ = 0;
  story_.clear();
  untold_frames_ = 0;
}

}  // namespace loudness::test
