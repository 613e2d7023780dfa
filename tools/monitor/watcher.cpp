#include "tools/monitor/watcher.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <set>
#include <thread>

#include "tools/failure.h"
#include "tools/input/player.h"
#include "tools/input/sample_decoder.h"
#include "tools/monitor/station_meter.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr auto kStall = 5s;
// The alarm does not wait for this, but a source may need that long to start, as RTSP does when it
// falls back to TCP.
constexpr auto kSlowestStart = 20s;
// A server may send audio in bursts, and has not stalled while that would still be playing.
constexpr auto kLongestBurst = 10s;
constexpr auto kShortestBackOff = 500ms;
constexpr auto kLongestBackOff = 15s;
constexpr auto kSoundConnection = 10s;  // after which the back-off starts anew

// These come as fast as they are read, where other sources come at the pace of their audio.
bool needs_pacing(const std::string& uri) {
  const std::string extension = extension_of(uri.substr(0, uri.find('?')));
  return gst_uri_has_protocol(uri.c_str(), "file") || extension == "m3u8" || extension == "mpd";
}

std::string tag_in(const GstTagList* tags, const char* name) {
  const gchar* text = nullptr;
  return gst_tag_list_peek_string_index(tags, name, 0, &text) ? text : "";
}

class Watcher {
 public:
  Watcher(const Address& address, const Options& options, const Tell& tell,
          const std::atomic<bool>& stop)
      : address_(address), options_(options), tell_(tell), stop_(stop), meter_(options, tell) {}

  void run() {
    Clock::duration back_off = kShortestBackOff;
    while (!stop_) {
      const Clock::time_point start = Clock::now();
      try {
        play();
      } catch (const std::exception& failure) {
        if (dynamic_cast<const Unsupported*>(&failure) != nullptr &&
            std::exchange(gives_, Player::Gives::OnlyFloats) == Player::Gives::Packets) {
          pass_on({std::string("GStreamer decodes it, because ") + failure.what()});
          continue;
        }
        meter_.lose_connection();
        raise_alarm(address_.without_secrets(failure.what()));
      }
      if (Clock::now() - start >= kSoundConnection) back_off = kShortestBackOff;
      for (const auto until = Clock::now() + back_off; !stop_ && Clock::now() < until;) {
        meter_.look_at_clock();
        std::this_thread::sleep_for(100ms);
      }
      back_off = std::min<Clock::duration>(2 * back_off, kLongestBackOff);
    }
    meter_.finish();
  }

 private:
  // It returns if it is stopped or no audio ever comes, and otherwise throws.
  void play() {
    const Selection& selection = options_.selection;
    Source source;
    SampleDecoder decoder(selection, meter_, source);
    Player player(address_.uri(), selection.streams.empty() ? 0 : selection.streams[0], gives_,
                  needs_pacing(address_.uri()));
    for (Clock::time_point covered = Clock::now(); !stop_;) {
      const Player::Arrival arrival = player.next();
      const Clock::time_point now = Clock::now();
      meter_.look_at_clock();
      if (const auto* sample = std::get_if<Owned<GstSample>>(&arrival)) {
        const double before = source.seconds;
        decoder.take(sample->get(), false);
        if (source.seconds > before) note_audio();
        const std::chrono::duration<double> length(source.seconds - before);
        covered = std::clamp(covered + std::chrono::duration_cast<Clock::duration>(length), now,
                             now + kLongestBurst);
        pass_on(std::exchange(source.warnings, {}));
      }
      if (const auto* event = std::get_if<Owned<GstEvent>>(&arrival)) read(event->get());
      if (std::holds_alternative<Player::End>(arrival)) throw Failure("the stream ended");
      if (now - covered < kStall) continue;
      if (source.frames > 0) throw Failure("the stream stalled");
      if (now - covered > kSlowestStart) return;
      raise_alarm("no audio comes");
    }
  }

  void read(GstEvent* event) {
    if (gst_event_has_name(event, "loudness-item")) {
      const auto field = [&](const char* name) {
        const gchar* text = gst_structure_get_string(gst_event_get_structure(event), name);
        return text != nullptr ? text : "";
      };
      meter_.begin_item(field("id"), field("title"));
    }
    if (GST_EVENT_TYPE(event) != GST_EVENT_TAG) return;
    GstTagList* tags = nullptr;
    gst_event_parse_tag(event, &tags);
    const std::string title = tag_in(tags, GST_TAG_TITLE);
    const std::string artist = tag_in(tags, GST_TAG_ARTIST);
    if (!title.empty()) meter_.note_title(artist.empty() ? title : artist + " - " + title);
  }

  // Each connection would repeat them.
  void pass_on(const std::vector<std::string>& warnings) {
    for (const std::string& text : warnings) {
      if (warnings_.size() < 100 && warnings_.insert(text).second) tell_(Warning{text});
    }
  }

  void note_audio() {
    heard_us_ = g_get_real_time();
    if (std::exchange(is_connected_, true)) return;
    tell_(ConnectionNews{heard_us_, true, ""});
    if (const auto lost = std::exchange(lost_us_, std::nullopt)) {
      tell_(AlarmNews{kConnectionAlarm, false, *lost, heard_us_, -1, NAN});
    }
  }

  // The attempts that fail after the first are not news.
  void raise_alarm(const std::string& cause) {
    is_connected_ = false;
    if (lost_us_) return;
    lost_us_ = heard_us_;
    tell_(ConnectionNews{g_get_real_time(), false, cause});
    tell_(AlarmNews{kConnectionAlarm, true, heard_us_, heard_us_, -1, NAN, cause});
  }

  const Address& address_;
  const Options& options_;
  const Tell& tell_;
  const std::atomic<bool>& stop_;
  StationMeter meter_;
  Player::Gives gives_ = Player::Gives::Packets;
  bool is_connected_ = false;
  gint64 heard_us_ = g_get_real_time();  // when audio last came
  std::optional<gint64> lost_us_;        // while the connection's alarm is active
  std::set<std::string> warnings_;
};

}  // namespace

void watch(const Address& address, const Options& options, const Tell& tell,
           const std::atomic<bool>& stop) {
  Watcher(address, options, tell, stop).run();
}

}  // namespace loudness::tool
