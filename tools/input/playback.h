// Decodes an input's first audio stream into a chain of elements, as fast as it goes.
#pragma once

#include <gst/audio/audio.h>

#include <functional>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "gst/common/handles.h"
#include "tools/input/stall_watch.h"

namespace loudness::tool {

// What was learnt about the input on the way.
struct Source {
  GstAudioInfo format{};  // as it was decoded
  bool is_lossy = false;
  bool has_video = false;
  std::size_t audio_streams = 0;
  GstClockTime declared_duration = GST_CLOCK_TIME_NONE;
  std::shared_ptr<GstTagList> tags{gst_tag_list_new_empty(), gst::Unref{}};
  std::vector<std::string> warnings;
};

// Told the share that is done, ten times a second.
using Progress = std::function<void(double)>;

class Playback {
 public:
  explicit Playback(const std::string& uri);
  Playback(const Playback&) = delete;
  Playback& operator=(const Playback&) = delete;
  ~Playback();

  // The audioconvert that the chain begins with.
  [[nodiscard]] GstElement* converter() const { return chain_.front(); }
  // Makes an element for the end of the chain, where it is linked when run() begins.
  GstElement* append(const char* factory);
  void append_filter(const GstCaps* caps);
  // Gets each element message in the streaming thread.
  void listen(std::function<void(GstMessage*)> listener) { listener_ = std::move(listener); }

  // Plays to the end. Throws Failure or Interrupted. No tag reaches the chain.
  Source run(const Progress& progress);

 private:
  GstElement* add(const char* factory);
  void add_stream(GstPad* pad);
  void note_event(GstEvent* event);
  void note_decoder(const GstCaps* encoded);
  GstBusSyncReply note_message(GstMessage* message);
  void check_for_audio();
  [[noreturn]] void fail(GstMessage* error);

  gst::Owned<GstElement> pipeline_;
  gst::Owned<GstBus> bus_;
  GstElement* decoder_ = nullptr;
  std::vector<GstElement*> chain_;
  std::function<void(GstMessage*)> listener_;
  StallWatch stall_watch_;

  std::mutex mutex_;  // guards the rest, which streaming threads write
  Source source_;
  std::set<std::string> missing_;  // descriptions of plugins
  bool has_undecodable_audio_ = false;
};

}  // namespace loudness::tool
