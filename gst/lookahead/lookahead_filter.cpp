#include "gst/lookahead/lookahead_filter.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "gst/common/debug.h"

namespace loudness::gst {
namespace {

constexpr std::size_t kTailPieceFrames = 4096;
constexpr guint kRunFlags = GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_RESYNC;

GstClockTime latency_of(std::size_t frames, int rate) {
  return gst_util_uint64_scale_int_ceil(frames, GST_SECOND, rate);
}

// The metas came with audio that is `earlier` ahead of what the buffer now holds.
void move_metas(GstBuffer* buffer, GstClockTime earlier) {
  const auto move = [](GstBuffer* /*buffer*/, GstMeta** meta, gpointer data) -> gboolean {
    const GType api = (*meta)->info->api;
    if (api == GST_AUDIO_CLIPPING_META_API_TYPE) {
      if (!GST_META_FLAG_IS_SET(*meta, GST_META_FLAG_LOCKED)) *meta = nullptr;
    } else if (api == GST_REFERENCE_TIMESTAMP_META_API_TYPE) {
      auto* reference = reinterpret_cast<GstReferenceTimestampMeta*>(*meta);
      reference->timestamp -= std::min(reference->timestamp, *static_cast<GstClockTime*>(data));
    }
    return TRUE;
  };
  gst_buffer_foreach_meta(buffer, move, &earlier);
}

}  // namespace

void LookaheadFilter::start() {
  Filter::start();
  run_.reset();
  awaiting_splice_ = false;
  pending_flags_ = 0;
  pending_flow_ = GST_FLOW_OK;
  latency_ = GST_CLOCK_TIME_NONE;
}

void LookaheadFilter::negotiated() {
  {
    const Access access(*this);
    delay_frames_ = processor().delay_frames();
  }
  awaiting_splice_ = false;
  const GstClockTime latency = latency_of(delay_frames_, stream().format().rate);
  latency_ = latency;
  if (announced_latency_.exchange(latency) != latency) {
    GST_INFO_OBJECT(element(), "latency is now %" GST_TIME_FORMAT, GST_TIME_ARGS(latency));
    gst_element_post_message(element(), gst_message_new_latency(GST_OBJECT_CAST(element())));
  }
}

GstClockTime LookaheadFilter::latency() {
  if (const GstClockTime known = latency_; GST_CLOCK_TIME_IS_VALID(known)) return known;
  // Before caps, the best guess. The real figure is announced when they come.
  constexpr int kLikelyRate = 48000;
  announced_latency_ = GST_CLOCK_TIME_NONE;
  return latency_of(delay_frames_for(properties().copy(), kLikelyRate), kLikelyRate);
}

std::optional<Seam> LookaheadFilter::seam_before(GstEvent* event) const {
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_EOS:
    case GST_EVENT_GAP: return Seam::Silence;
    case GST_EVENT_SEGMENT:
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_START:
    case GST_EVENT_STREAM_GROUP_DONE: return Seam::Splice;
    case GST_EVENT_CAPS: {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event, &caps);
      if (has_stream() && AudioStream::from_caps(caps) != stream()) return Seam::Silence;
      return std::nullopt;
    }
    default: return std::nullopt;
  }
}

// The tail leaves before the event, and so under the caps and the segment that it belongs to.
void LookaheadFilter::handle_event(GstEvent* event) {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_FLUSH_STOP) {
    const Access access(*this);
    if (has_stream()) processor().discard();
    run_.reset();
    awaiting_splice_ = false;
    pending_flow_ = GST_FLOW_OK;
  } else if (const auto seam = seam_before(event)) {
    if (const GstFlowReturn flow = drain(*seam); flow != GST_FLOW_OK) pending_flow_ = flow;
    // Downstream had enough of the old segment, which says nothing of the new one.
    const bool starts_anew = type == GST_EVENT_SEGMENT || type == GST_EVENT_STREAM_START;
    if (starts_anew && pending_flow_ == GST_FLOW_EOS) pending_flow_ = GST_FLOW_OK;
  }
  Filter::handle_event(event);
}

GstFlowReturn LookaheadFilter::admit(GstBuffer* buffer) {
  if (pending_flow_ != GST_FLOW_OK) return std::exchange(pending_flow_, GST_FLOW_OK);
  transformed_frames_ = 0;
  if (!has_stream()) return GST_FLOW_OK;

  const bool stamped = GST_BUFFER_PTS_IS_VALID(buffer);
  const GstClockTimeDiff jump =
      stamped && run_ ? GST_CLOCK_DIFF(expected_timestamp(), GST_BUFFER_PTS(buffer)) : 0;
  const bool is_gap = is_empty(buffer) && GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP);
  GstFlowReturn flow = GST_FLOW_OK;
  if (is_gap || jump > kLargestJitter) {
    flow = drain(Seam::Silence);
  } else if (GST_BUFFER_IS_DISCONT(buffer) || jump < -kLargestJitter) {
    flow = drain(Seam::Splice);
  }
  pending_flags_ |= GST_BUFFER_FLAGS(buffer) & kRunFlags;

  if (is_gap && flow == GST_FLOW_OK) {
    GstEvent* gap = gst_event_new_gap(stamped ? GST_BUFFER_PTS(buffer) : expected_timestamp(),
                                      GST_BUFFER_DURATION(buffer));
    Filter::handle_event(gap);
    gst_pad_push_event(source_pad_, gap);
  }
  return flow;
}

GstFlowReturn LookaheadFilter::transform_audio(GstBuffer* buffer) {
  const MappedAudio mapped(stream(), buffer, GST_MAP_READWRITE);
  if (!mapped) return fail("Cannot map a buffer for writing");
  const AudioView audio = mapped.view();
  const bool is_gap = GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP);
  if (is_gap) fill_with_silence(audio);

  if (!run_) run_ = Run{};
  const GstClockTime timestamp = timestamp_of(buffer, audio.frames());
  run_->origin = GST_CLOCK_DIFF(stream().duration_of(run_->frames_in), timestamp);
  run_->frames_in += audio.frames();
  run_->flags |= std::exchange(pending_flags_, 0);
  if (!is_gap) run_->sound_until = run_->frames_in;
  if (GST_BUFFER_OFFSET_IS_VALID(buffer)) run_->offset_end = GST_BUFFER_OFFSET(buffer);
  if (run_->offset_end != GST_BUFFER_OFFSET_NONE) run_->offset_end += audio.frames();

  transformed_frames_ = audio.frames();
  transformed_filler_ = delay(audio, timestamp);
  // Played backwards, the next buffer is earlier audio, so each buffer is a run of its own.
  if (segment().rate < 0) complete_in_place(audio, std::exchange(transformed_filler_, 0));
  return GST_FLOW_OK;
}

// Runs audio through the processor, and returns how many filler frames it now starts with.
std::size_t LookaheadFilter::delay(const AudioView& audio, GstClockTime input_time) {
  // Only this thread changes the count.
  const std::size_t filler = std::min(audio.frames(), processor().filler_frames());
  if (filler > 0) feed(audio.slice(0, filler), input_time, std::nullopt);
  if (filler < audio.frames()) {
    if (filler > 0 && GST_CLOCK_TIME_IS_VALID(input_time)) {
      input_time += stream().duration_of(filler);
    }
    feed(audio.from(filler), input_time, time_of(run_->frames_out));
  }
  return filler;
}

void LookaheadFilter::complete_in_place(const AudioView& audio, std::size_t filler) {
  run_->frames_out = audio.frames() - filler;
  copy_frames(audio.from(filler), audio.slice(0, run_->frames_out));
  drain_into(Seam::Silence, [&](Owned<GstBuffer> piece, std::size_t piece_filler) {
    const MappedAudio mapped(stream(), piece.get(), GST_MAP_READ);
    const AudioView tail = mapped.view().from(piece_filler);
    copy_frames(tail, audio.slice(run_->frames_out, tail.frames()));
    run_->frames_out += tail.frames();
    return GST_FLOW_OK;
  });
  run_->frames_out = 0;
}

Owned<GstBuffer> LookaheadFilter::finish(Owned<GstBuffer> buffer) {
  const std::size_t frames = std::exchange(transformed_frames_, 0);
  if (frames == 0 || frames == transformed_filler_) return nullptr;
  buffer = trim_and_stamp(std::move(buffer), transformed_filler_, frames);
  if (run_->frames_out == run_->frames_in) run_.reset();
  return buffer;
}

GstFlowReturn LookaheadFilter::drain(Seam seam) {
  // If silence follows a splice after all, the processor has to hear of it.
  if (!run_ && (!awaiting_splice_ || seam == Seam::Splice)) return GST_FLOW_OK;
  if (!run_) run_ = Run{};
  const GstFlowReturn flow = drain_into(seam, [&](Owned<GstBuffer> piece, std::size_t filler) {
    const std::size_t frames =
        gst_buffer_get_size(piece.get()) / static_cast<gsize>(stream().info().bpf);
    return gst_pad_push(source_pad_, trim_and_stamp(std::move(piece), filler, frames).release());
  });
  run_.reset();
  return flow;
}

GstFlowReturn LookaheadFilter::drain_into(Seam seam, const TailSink& sink) {
  {
    const Access access(*this);
    processor().begin_drain(seam);
  }
  GstFlowReturn flow = GST_FLOW_OK;
  for (std::size_t done = 0; done < delay_frames_; done += kTailPieceFrames) {
    const std::size_t frames = std::min(kTailPieceFrames, delay_frames_ - done);
    Owned<GstBuffer> piece = stream().new_buffer(frames);
    std::size_t filler = 0;
    {
      const MappedAudio mapped(stream(), piece.get(), GST_MAP_READWRITE);
      fill_with_silence(mapped.view());
      filler = delay(mapped.view(), GST_CLOCK_TIME_NONE);
    }
    if (filler < frames && flow == GST_FLOW_OK) flow = sink(std::move(piece), filler);
  }
  const Access access(*this);
  processor().end_drain();
  awaiting_splice_ = seam == Seam::Splice;
  return flow;
}

GstClockTime LookaheadFilter::time_of(guint64 frame) const {
  const GstClockTime time = static_cast<GstClockTime>(run_->origin) + stream().duration_of(frame);
  return static_cast<GstClockTimeDiff>(time) < 0 ? 0 : time;  // only jitter leads to before 0
}

Owned<GstBuffer> LookaheadFilter::trim_and_stamp(Owned<GstBuffer> buffer, std::size_t filler,
                                                 std::size_t frames) {
  if (filler > 0) {
    buffer.reset(
        gst_audio_buffer_truncate(buffer.release(), stream().info().bpf, filler, frames - filler));
  }
  const guint64 first = run_->frames_out;
  const guint64 end = first + frames - filler;
  GstBuffer* out = buffer.get();
  move_metas(
      out, time_of(run_->frames_in - std::min<guint64>(frames, run_->frames_in)) - time_of(first));
  GST_BUFFER_PTS(out) = time_of(first);
  GST_BUFFER_DTS(out) = GST_CLOCK_TIME_NONE;
  GST_BUFFER_DURATION(out) = stream().duration_of(end) - stream().duration_of(first);

  const guint64 held = run_->frames_in - first;
  const bool has_offset = run_->offset_end != GST_BUFFER_OFFSET_NONE && run_->offset_end >= held;
  GST_BUFFER_OFFSET(out) = has_offset ? run_->offset_end - held : GST_BUFFER_OFFSET_NONE;
  GST_BUFFER_OFFSET_END(out) =
      has_offset ? GST_BUFFER_OFFSET(out) + (end - first) : GST_BUFFER_OFFSET_NONE;

  GST_BUFFER_FLAG_UNSET(out, kRunFlags | GST_BUFFER_FLAG_GAP);
  GST_BUFFER_FLAG_SET(out, std::exchange(run_->flags, 0));
  if (first >= run_->sound_until) GST_BUFFER_FLAG_SET(out, GST_BUFFER_FLAG_GAP);
  run_->frames_out = end;
  return buffer;
}

}  // namespace loudness::gst
