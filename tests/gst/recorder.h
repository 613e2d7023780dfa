// Records the audio and the events that pass a pad.
#pragma once

#include <gst/audio/audio.h>

#include <atomic>
#include <mutex>
#include <string>
#include <vector>

#include "tests/gst/buffers.h"

namespace loudness::test {

struct Piece {
  Audio audio;
  std::shared_ptr<GstBuffer> buffer;
  GstClockTime running_time;

  [[nodiscard]] GstClockTime pts() const { return GST_BUFFER_PTS(buffer.get()); }
  [[nodiscard]] bool has(GstBufferFlags flag) const {
    return GST_BUFFER_FLAG_IS_SET(buffer.get(), flag);
  }
};

// A tag event or a custom one, and the number of frames that came before it.
struct Note {
  std::size_t frame;
  std::string text;
};

class Recorder {
 public:
  explicit Recorder(GstPad* pad);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  // A flush clears all of these, and so does clear().
  [[nodiscard]] std::vector<Piece> pieces() const;
  // All the pieces as one. They must have the same rate and channels.
  [[nodiscard]] Audio audio() const;
  // The names of the serialized events, and between them the number of frames: "segment 480 eos".
  [[nodiscard]] std::string story() const;
  [[nodiscard]] std::vector<Note> notes() const;
  [[nodiscard]] std::size_t frames() const {
    const std::scoped_lock lock(mutex_);
    return frames_;
  }
  void clear();

  // Makes the pad answer each buffer with this, and drop it. GST_FLOW_OK ends that.
  void refuse_with(GstFlowReturn flow) { refusal_ = flow; }

 private:
  static GstPadProbeReturn probe(GstPad* pad, GstPadProbeInfo* info, gpointer data);
  void record(GstEvent* event);
  void record(GstBuffer* buffer);

  Owned<GstPad> pad_;
  std::atomic<GstFlowReturn> refusal_ = GST_FLOW_OK;
  mutable std::mutex mutex_;
  GstAudioInfo info_{};
  GstSegment segment_{};
  std::vector<Piece> pieces_;
  std::vector<Note> notes_;
  std::size_t frames_ = 0;
  std::string story_;
  std::size_t untold_frames_ = 0;
  gulong probe_;
};

}  // namespace loudness::test
