// What the elements have in common: settings, negotiation, cues, and the way from pad to processor.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/audio/channel_picker.h"
#include "gst/common/audio_stream.h"
#include "gst/common/cue_sources.h"
#include "gst/common/input_clock.h"
#include "gst/common/property_store.h"
#include "gst/common/reporter.h"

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
class Filter : private Reporter::Subject {
 public:
  Filter(const Host& host, const std::string& name, std::unique_ptr<PropertyStore> properties);
  Filter(const Filter&) = delete;
  Filter& operator=(const Filter&) = delete;
  ~Filter() override = default;

  // From any thread.
  PropertyStore& properties() { return *properties_; }
  GstStructure* stats();
  void reset();
  void start_item(const GstStructure* fields);

  // From the streaming thread, or while there is none.
  virtual void start();
  virtual void stop();
  bool set_caps(const GstCaps* caps);
  bool take_event(Owned<GstEvent> event);
  GstFlowReturn take_buffer(Owned<GstBuffer> buffer);

 protected:
  // Locks the processor and its readings, and brings the settings up to date. Messages wait until
  // the lock is released, because a bus's sync handler may read `stats`.
  class Access {
   public:
    explicit Access(Filter& filter);
    Access(const Access&) = delete;
    Access& operator=(const Access&) = delete;
    ~Access();

   private:
    Filter& filter_;
  };

  // Why a programme ends, other than by EOS.
  enum class Restart : std::uint8_t { Signal, NewStream };

  // These are called with Access, and so are describe() and start_span().
  virtual void configure() = 0;  // for programme(); may allocate and throw
  virtual void apply_settings() = 0;
  // Processes the first of the frames, as many as it likes, and returns how many that were.
  virtual std::size_t process(const AudioView& audio, GstClockTime timestamp) = 0;
  virtual void end_stream() {}
  virtual void clear_readings() = 0;
  virtual void restart(Restart cause) { end_programme(cause); }
  virtual void begin_item(const Cue& /*cue*/) {}
  // Late tags have told more about the item that is under way.
  virtual void amend_item(const Cue& /*cue*/) {}
  [[nodiscard]] virtual std::uint64_t invalid_samples() const = 0;
  [[nodiscard]] virtual const WeightSettings* weight_settings() const { return nullptr; }
  // An element without these only forwards cues.
  [[nodiscard]] virtual const StreamSettings* stream_settings() const { return nullptr; }

  // These are called without Access, and before clock() moves past their argument. The first gets a
  // buffer that has frames and no fault.
  virtual GstFlowReturn take_audio(Owned<GstBuffer> buffer, GstClockTime timestamp) = 0;
  virtual GstFlowReturn take_empty_buffer(Owned<GstBuffer> buffer) = 0;
  // Takes a serialized event, and sees to it that it leaves.
  virtual bool pass_on(Owned<GstEvent> event);
  virtual void negotiated() {}
  // With `programme-channels`, process() works on a copy of those channels of this audio. An
  // element that changes them puts them back here.
  virtual void rejoin(const AudioView& /*audio*/, ChannelPicker& /*picker*/) {}

  // Gives the programme's channels of the audio to process(), and follows the automation meanwhile.
  // The timestamp is GST_CLOCK_TIME_NONE for padding.
  void feed(const AudioView& audio, GstClockTime timestamp);
  // Configures the processor for the stream. It posts an error and returns false if that fails.
  bool configure_for(const AudioStream& next);
  // The gap event that an empty buffer with the GAP flag stands for, or else null.
  [[nodiscard]] Owned<GstEvent> gap_for(GstBuffer* buffer) const;
  [[nodiscard]] bool forward(Owned<GstEvent> event) const {
    return host_.forward(host_.element, event.release());
  }
  [[nodiscard]] GstFlowReturn fail(const std::string& cause) const;

  // With Access. The first is for the moment at which an event's place in the audio is reached.
  void report_on(GstEvent* event);
  void end_programme(Restart cause);
  // From the property if it fits the stream, and otherwise from the caps.
  std::vector<double> channel_weights();
  Reporter& reporter() { return reporter_; }
  template <typename Settings = FilterSettings>
  [[nodiscard]] const Settings& in_force() const {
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
  std::string choose_programme(const AudioStream& next);
  void feed_programme(const AudioView& audio, GstClockTime timestamp);
  void take_settings();
  void clear();
  void note_event(GstEvent* event);
  void cue_stream();
  void complete_stream_cue();
  std::size_t send_due_cues(GstClockTime timestamp);
  GstFlowReturn take_part(Owned<GstBuffer> buffer, std::size_t frames);
  void warn_of_cue(const std::vector<std::string>& problems);

  const Host host_;
  const std::unique_ptr<PropertyStore> properties_;
  CueSchedule schedule_;

  // Guards the next block, the settings in force and the subclass's processor. It is taken before
  // the store's own lock. Only the streaming thread writes stream_ and programme_, so it reads them
  // freely.
  std::mutex mutex_;
  std::optional<AudioStream> stream_;
  std::optional<AudioStream> programme_;
  Reporter reporter_;
  bool warned_of_samples_ = false;
  std::string weights_problem_;
  std::set<std::string> cue_problems_;

  // The streaming thread's own.
  std::unique_ptr<ChannelPicker> picker_;
  InputClock clock_;
  StreamCue stream_cue_;
};

}  // namespace loudness::gst
