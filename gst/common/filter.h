// The way from an element's pad to its processor. Its parts hold the settings, the cues and the
// messages.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "core/audio/channel_picker.h"
#include "gst/common/audio_stream.h"
#include "gst/common/cue_schedule.h"
#include "gst/common/input_clock.h"
#include "gst/common/locking.h"
#include "gst/common/property_store.h"
#include "gst/common/reporter.h"
#include "gst/common/splice_cues.h"
#include "gst/common/stream_cue.h"
#include "gst/common/warnings.h"

namespace loudness::gst {

// The GObject half of an element, as its Filter sees it.
struct Host {
  GstElement* element;
  GstPad* sink_pad;
  GstFlowReturn (*push)(GstElement* element, GstBuffer* buffer);
  // Takes over an event from upstream, when it is time for it to leave.
  bool (*forward)(GstElement* element, GstEvent* event);
};

// The C++ half of an element, which owns one and passes its virtual functions on to it.
class Filter : protected Reporter::Subject {
 protected:
  // Only an Access takes it, and before the store's own lock.
  CheckedMutex mutex_;

 public:
  Filter(const Host& host, const std::string& name, std::unique_ptr<PropertyStore> properties);
  Filter(const Filter&) = delete;
  Filter& operator=(const Filter&) = delete;
  ~Filter() override = default;

  // From any thread.
  PropertyStore& properties() { return *properties_; }
  GstStructure* stats() WITHOUT_ACCESS;
  void reset() WITHOUT_ACCESS;
  void start_item(const GstStructure* fields) WITHOUT_ACCESS;

  // From the streaming thread, or while there is none.
  virtual void start() WITHOUT_ACCESS;
  virtual void stop() WITHOUT_ACCESS;
  void close() { has_state_ = false; }  // on the way to NULL
  bool set_caps(const GstCaps* caps) WITHOUT_ACCESS;
  bool take_event(Owned<GstEvent> event) WITHOUT_ACCESS;
  GstFlowReturn take_buffer(Owned<GstBuffer> buffer) WITHOUT_ACCESS;

 protected:
  // Locks the processor and its readings, and brings the settings up to date. Messages wait until
  // the lock is released, because a bus's sync handler may read `stats`.
  class LOUDNESS_LOCKING(scoped_lockable) Access {
   public:
    explicit Access(Filter& filter) LOUDNESS_LOCKING(acquire_capability(filter.mutex_));
    Access(const Access&) = delete;
    Access& operator=(const Access&) = delete;
    ~Access() LOUDNESS_LOCKING(release_capability());

   private:
    Filter& filter_;
  };

  using Restart = Reporter::Restart;

  // These two are for programme(), and may allocate. The first may also throw.
  virtual void configure() WITH_ACCESS = 0;
  virtual void apply_settings() WITH_ACCESS = 0;
  // Processes the first of the frames, as many as it likes, and returns how many that were.
  virtual std::size_t process(const AudioView& audio, GstClockTime timestamp) WITH_ACCESS = 0;
  // For a start that does not keep the state.
  virtual void start_afresh() WITH_ACCESS {}
  virtual void restart(Restart cause) WITH_ACCESS { reporter_.end_programme(cause); }
  virtual void take_cue(const Cue& /*cue*/) WITH_ACCESS {}
  [[nodiscard]] virtual std::uint64_t invalid_samples() const WITH_ACCESS = 0;

  // These are called before clock() moves past their argument. The first gets a buffer that has
  // frames and no fault.
  virtual GstFlowReturn take_audio(Owned<GstBuffer> buffer,
                                   GstClockTime timestamp) WITHOUT_ACCESS = 0;
  virtual GstFlowReturn take_empty_buffer(Owned<GstBuffer> buffer) WITHOUT_ACCESS = 0;
  // Takes a serialized event, and sees to it that it leaves.
  virtual bool pass_on(Owned<GstEvent> event) WITHOUT_ACCESS;
  virtual void negotiated() WITHOUT_ACCESS {}
  // With `programme-channels`, process() works on a copy of those channels of this audio. An
  // element that changes them puts them back here.
  virtual void rejoin(const AudioView& /*audio*/, ChannelPicker& /*picker*/) {}

  // Gives the programme's channels of the audio to process(), and follows the automation meanwhile.
  // The timestamp is GST_CLOCK_TIME_NONE for padding.
  void feed(const AudioView& audio, GstClockTime timestamp) WITHOUT_ACCESS;
  // Configures the processor for the stream. It posts an error and returns false if that fails.
  bool configure_for(const AudioStream& next) WITHOUT_ACCESS;
  // The gap event that an empty buffer with the GAP flag stands for, or else null.
  [[nodiscard]] Owned<GstEvent> gap_for(GstBuffer* buffer) const;
  [[nodiscard]] bool forward(Owned<GstEvent> event) const WITHOUT_ACCESS {
    return host_.forward(host_.element, event.release());
  }
  [[nodiscard]] GstFlowReturn fail(const std::string& cause) const WITHOUT_ACCESS;

  Reporter& reporter() WITH_ACCESS { return reporter_; }
  template <typename Settings = FilterSettings>
  [[nodiscard]] const Settings& in_force() const WITH_ACCESS {
    return static_cast<const Settings&>(properties_->in_force());
  }

  [[nodiscard]] const Host& host() const { return host_; }
  [[nodiscard]] GstElement* element() const { return host_.element; }
  [[nodiscard]] const InputClock& clock() const { return clock_; }
  [[nodiscard]] const GstSegment& segment() const { return clock_.segment(); }
  [[nodiscard]] bool has_stream() const { return stream_.has_value(); }
  [[nodiscard]] const AudioStream& stream() const { return *stream_; }
  // The channels of stream() that the element is about, which are usually all of them.
  [[nodiscard]] const AudioStream& programme() const { return *programme_; }
  [[nodiscard]] int index_in_stream(int channel) const {
    return programme_ ? programme_->index_in_stream(channel) : channel;
  }

 private:
  std::string choose_programme(const AudioStream& next) WITH_ACCESS;
  void take_settings() WITH_ACCESS;
  void note_event(GstEvent* event) WITHOUT_ACCESS;
  bool take_gap(Owned<GstEvent> event) WITHOUT_ACCESS;
  void send_cue(const Cue& cue) WITHOUT_ACCESS;
  std::size_t send_due_cues(GstClockTime timestamp) WITHOUT_ACCESS;
  GstFlowReturn take_part(Owned<GstBuffer> buffer, std::size_t frames) WITHOUT_ACCESS;
  void feed_programme(const AudioView& audio, GstClockTime timestamp) WITHOUT_ACCESS;

  const Host host_;
  const std::unique_ptr<PropertyStore> properties_;
  CueSchedule schedule_;
  Reporter reporter_ NEEDS_ACCESS;
  Warnings warnings_ NEEDS_ACCESS{reporter_};

  // Only the streaming thread writes these two, with Access, so it reads them freely.
  std::optional<AudioStream> stream_;
  std::optional<AudioStream> programme_;

  // The streaming thread's own.
  std::unique_ptr<ChannelPicker> picker_;
  InputClock clock_;
  StreamCue stream_cue_;
  SpliceCues splice_cues_;
  bool has_state_ = false;
};

}  // namespace loudness::gst
