// A real pipeline, and the files that it plays.
#pragma once

#include <filesystem>
#include <list>
#include <string>
#include <utility>

#include "tests/gst/mailbox.h"
#include "tests/gst/recorder.h"
#include "tests/gst/rig.h"

namespace loudness::test {

// The elements in a row, set so that they leave audio under the ceiling as it is.
inline const std::string kIdleChain =
    "loudnessleveler max-boost=0 max-cut=0 ! truepeaklimiter ! ebur128meter name=meter";

class Pipeline {
 public:
  explicit Pipeline(const std::string& description);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline();

  [[nodiscard]] GstElement* get() const { return pipeline_.get(); }
  [[nodiscard]] Owned<GstElement> named(const char* name) const;
  Mailbox& mail() { return mail_; }
  // From now on, what reaches the element's sink pad.
  Recorder& record(GstElement* sink);
  Recorder& record(const char* name) { return record(named(name).get()); }

  // These throw on an error or a time-out.
  void set_state(GstState state) const;
  void wait_for(GstMessageType type) const;
  void play_to_end() const {
    set_state(GST_STATE_PLAYING);
    wait_for(GST_MESSAGE_EOS);
  }
  void seek(double rate, int flags, double from_seconds, double to_seconds) const;

 private:
  Owned<GstElement> pipeline_;
  Owned<GstBus> bus_;
  Mailbox mail_;
  std::list<Recorder> recorders_;
};

// A playbin with the filter as its audio-filter.
class Player : public Pipeline {
 public:
  Player(const std::string& uri, const std::string& filter = kIdleChain)
      : Pipeline("playbin flags=audio uri=" + uri),
        filter_(GST_ELEMENT(
            gst_object_ref_sink(gst_parse_bin_from_description(filter.c_str(), TRUE, nullptr)))),
        sink_(make_element("fakesink sync=false")),
        heard_(record(sink_.get())) {
    g_object_set(get(), "audio-filter", filter_.get(), "audio-sink", sink_.get(), nullptr);
  }

  [[nodiscard]] GstElement* sink() const { return sink_.get(); }
  [[nodiscard]] const Recorder& heard() const { return heard_; }

  void follow_with(const std::string& uri) {
    next_uri_ = uri;
    const auto queue_next = +[](GstElement* playbin, std::string* next) {
      if (!next->empty()) g_object_set(playbin, "uri", std::exchange(*next, "").c_str(), nullptr);
    };
    g_signal_connect(get(), "about-to-finish", G_CALLBACK(queue_next), &next_uri_);
  }

 private:
  Owned<GstElement> filter_;
  Owned<GstElement> sink_;
  Recorder& heard_;
  std::string next_uri_;
};

// Removed with all that is in it.
class TemporaryFolder {
 public:
  TemporaryFolder() : path_(Owned<gchar>(g_dir_make_tmp("gst-loudness-XXXXXX", nullptr)).get()) {}
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder() { std::filesystem::remove_all(path_); }

  [[nodiscard]] std::string file(const std::string& name) const { return path_ / name; }
  // Writes a WAV file of floats, and returns its URI.
  [[nodiscard]] std::string wav(const std::string& name, const Audio& audio) const;

 private:
  std::filesystem::path path_;
};

// Gives an appsrc some audio in buffers of 1000 frames, with caps of its own.
void offer(GstElement* appsrc, const Audio& audio, const AudioFormat& format, GstClockTime start);

}  // namespace loudness::test
