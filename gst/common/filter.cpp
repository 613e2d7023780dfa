#include "gst/common/filter.h"

#include <algorithm>
#include <exception>
#include <utility>

#include "gst/common/debug.h"

namespace loudness::gst {
namespace {

// Automation is followed at least this often, however long the buffers are.
constexpr GstClockTime kControlInterval = 10 * GST_MSECOND;

}  // namespace

Filter::Access::Access(Filter& filter) : filter_(filter) {
  filter.mutex_.lock();
  if (filter.properties_.refresh(filter.settings_) && filter.stream_) filter.take_settings();
}

Filter::Access::~Access() {
  const std::vector<GstMessage*> messages = std::exchange(filter_.outbox_, {});
  filter_.mutex_.unlock();
  for (GstMessage* message : messages) {
    gst_element_post_message(filter_.element_, message);
  }
}

Filter::Filter(GstElement* element, const GstSegment& segment, const std::string& name,
               const PropertyTable& properties)
    : element_(element),
      segment_(segment),
      periodic_name_(name),
      summary_name_(name + "-summary"),
      properties_(properties) {}

GstStructure* Filter::stats() {
  const Access access(*this);
  return summary();
}

void Filter::reset() {
  const Access access(*this);
  if (settings_.post_messages) post_structure(summary());
  clear();
}

void Filter::start() {
  const Access access(*this);
  end_stream();
  clear();
  stream_identity_.clear();
  last_timestamp_ = GST_CLOCK_TIME_NONE;
}

// The readings stay until the next start.
void Filter::stop() {
  const Access access(*this);
  earlier_duration_ = programme_duration();
  programme_frames_ = 0;
  stream_.reset();
}

bool Filter::set_caps(const GstCaps* caps) {
  const std::optional<AudioStream> next = AudioStream::from_caps(caps);
  if (!next) {
    const Owned<gchar> text(gst_caps_to_string(caps));
    GST_ELEMENT_ERROR(element_, CORE, NEGOTIATION, ("Cannot use the caps %s", text.get()),
                      (nullptr));
    return false;
  }
  if (next == stream_) return true;
  if (GST_CLOCK_TIME_IS_VALID(last_timestamp_)) last_timestamp_ = expected_timestamp();
  frames_since_timestamp_ = 0;

  std::string problem;
  {
    const Access access(*this);
    if (!stream_) problem = next->weights(settings_).problem;
    close_span();
    earlier_duration_ = programme_duration();
    programme_frames_ = 0;
    stream_ = next;
    try {
      if (problem.empty()) {
        configure();
        take_settings();
        restart_spans();
      }
    } catch (const std::exception& error) {
      problem = std::string("Cannot process this audio: ") + error.what();
    }
    if (!problem.empty()) stream_.reset();
  }
  if (!problem.empty()) {
    GST_ELEMENT_ERROR(element_, LIBRARY, SETTINGS, ("%s", problem.c_str()), (nullptr));
    return false;
  }
  negotiated();
  return true;
}

void Filter::handle_event(GstEvent* event) {
  const Access access(*this);
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_EOS:
      end_stream();
      close_span();
      if (settings_.post_messages) post_structure(summary());
      summary_is_due_ = false;
      break;
    case GST_EVENT_STREAM_START:
      if (!is_new_stream(event) || !settings_.reset_on_new_stream || !programme_start_) break;
      end_stream();
      close_span();
      if (settings_.post_messages && summary_is_due_) post_structure(summary());
      clear();
      break;
    case GST_EVENT_SEGMENT:
      close_span();
      last_timestamp_ = GST_CLOCK_TIME_NONE;
      break;
    case GST_EVENT_FLUSH_STOP:
      restart_spans();
      last_timestamp_ = GST_CLOCK_TIME_NONE;
      break;
    case GST_EVENT_GAP: {
      GstClockTime duration = 0;
      gst_event_parse_gap(event, &last_timestamp_, &duration);
      if (GST_CLOCK_TIME_IS_VALID(duration)) last_timestamp_ += duration;
      frames_since_timestamp_ = 0;
      break;
    }
    default: break;
  }
}

// Sticky events are sent again when pads are relinked, and that starts nothing.
bool Filter::is_new_stream(GstEvent* stream_start) {
  const gchar* id = nullptr;
  guint group = 0;
  gst_event_parse_stream_start(stream_start, &id);
  gst_event_parse_group_id(stream_start, &group);
  const std::string identity = std::to_string(group) + "/" + (id != nullptr ? id : "");
  return std::exchange(stream_identity_, identity) != identity;
}

GstFlowReturn Filter::transform(GstBuffer* buffer) {
  if (!stream_) return GST_FLOW_NOT_NEGOTIATED;
  if (is_empty(buffer)) return GST_FLOW_OK;
  const std::string fault = stream_->fault_in(buffer);
  return fault.empty() ? transform_audio(buffer) : fail(fault);
}

GstFlowReturn Filter::fail(const std::string& cause) {
  GST_ELEMENT_ERROR(element_, STREAM, FORMAT, ("%s", cause.c_str()), (nullptr));
  return GST_FLOW_ERROR;
}

GstClockTime Filter::expected_timestamp() const {
  if (GST_CLOCK_TIME_IS_VALID(last_timestamp_)) {
    return last_timestamp_ + (stream_ ? stream_->duration_of(frames_since_timestamp_) : 0);
  }
  return segment_.format == GST_FORMAT_TIME ? segment_.start : 0;
}

GstClockTime Filter::timestamp_of(GstBuffer* buffer, std::size_t frames) {
  const bool stamped = GST_BUFFER_PTS_IS_VALID(buffer);
  const GstClockTime timestamp = stamped ? GST_BUFFER_PTS(buffer) : expected_timestamp();
  if (stamped || !GST_CLOCK_TIME_IS_VALID(last_timestamp_)) {
    last_timestamp_ = timestamp;
    frames_since_timestamp_ = 0;
  }
  frames_since_timestamp_ += frames;
  return timestamp;
}

void Filter::feed(const AudioView& audio, GstClockTime input_time,
                  std::optional<GstClockTime> output_time) {
  const bool automated = GST_CLOCK_TIME_IS_VALID(input_time) &&
                         gst_object_has_active_control_bindings(GST_OBJECT_CAST(element_));
  for (std::size_t done = 0; done < audio.frames();) {
    guint64 frames = audio.frames() - done;
    const GstClockTime offset = done > 0 ? stream_->duration_of(done) : 0;
    if (automated) {
      const GstClockTime now = Moment::in(segment_, input_time + offset).stream_time;
      if (GST_CLOCK_TIME_IS_VALID(now)) gst_object_sync_values(GST_OBJECT_CAST(element_), now);
      frames = std::min(frames, stream_->frames_in(kControlInterval));
    }

    const Access access(*this);
    if (output_time) frames = std::min(frames, spans_.remaining());
    process(audio.slice(done, frames));
    if (output_time) account(frames, *output_time + offset);
    if (!warned_of_samples_ && invalid_samples() > 0) {
      warned_of_samples_ = true;
      post_warning(GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT,
                   "The audio has samples that are NaN, infinite or above 1e6; they count as zero");
    }
    done += frames;
  }
}

void Filter::account(std::size_t frames, GstClockTime start) {
  if (spans_.elapsed() == 0) span_start_ = Moment::in(segment_, start);
  if (!programme_start_) programme_start_ = span_start_;
  programme_frames_ += frames;
  summary_is_due_ = true;
  spans_.advance(frames);
  if (spans_.remaining() == 0) close_span();
}

// Reports on the span so far, if it has any audio.
void Filter::close_span() {
  if (!stream_ || spans_.elapsed() == 0) return;
  if (spans_.interval() > 0) {
    Report report(Report::Kind::Periodic, periodic_name_, span_start_,
                  stream_->duration_of(spans_.elapsed()));
    describe(report);
    post_structure(report.release());
  }
  if (spans_.remaining() > 0) return restart_spans();
  spans_.next_span();
  start_span();
}

void Filter::restart_spans() {
  if (!stream_) return;
  spans_.restart(stream_->format().rate, settings_.post_messages ? settings_.interval : 0);
  start_span();
}

void Filter::take_settings() {
  apply_settings();
  if (spans_.interval() != (settings_.post_messages ? settings_.interval : 0)) restart_spans();
}

std::vector<double> Filter::channel_weights() {
  ChannelWeights weights = stream_->weights(settings_);
  if (!weights.problem.empty() && weights.problem != weights_problem_) {
    post_warning(GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS,
                 weights.problem + "; using the weights from the caps");
  }
  weights_problem_ = std::move(weights.problem);
  return std::move(weights.values);
}

GstClockTime Filter::programme_duration() const {
  return earlier_duration_ + (stream_ ? stream_->duration_of(programme_frames_) : 0);
}

GstStructure* Filter::summary() {
  Report report(Report::Kind::Summary, summary_name_, programme_start_.value_or(Moment{}),
                programme_duration());
  describe(report);
  return report.release();
}

void Filter::clear() {
  start_afresh();
  restart_spans();
  programme_start_.reset();
  programme_frames_ = earlier_duration_ = 0;
  summary_is_due_ = warned_of_samples_ = false;
}

void Filter::post_structure(GstStructure* structure) {
  outbox_.push_back(gst_message_new_element(GST_OBJECT_CAST(element_), structure));
}

void Filter::post_warning(GQuark domain, gint code, const std::string& text) {
  GST_WARNING_OBJECT(element_, "%s", text.c_str());
  const Owned<GError> warning(g_error_new_literal(domain, code, text.c_str()));
  outbox_.push_back(gst_message_new_warning(GST_OBJECT_CAST(element_), warning.get(), nullptr));
}

}  // namespace loudness::gst
