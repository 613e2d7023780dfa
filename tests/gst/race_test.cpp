// Other threads use an element while it plays. ThreadSanitizer is the sharper judge of these.
#include <gtest/gtest.h>

#include <atomic>
#include <cmath>
#include <thread>

#include "tests/gst/cues.h"
#include "tests/gst/random_properties.h"
#include "tests/gst/rig.h"

namespace {
std::atomic<int> calls_under_way = 0;
}  // namespace

// This stands in for GStreamer's own, whose pool takes its work under a GMutex. ThreadSanitizer
// cannot see that lock, but it does see a thread start.
void gst_element_call_async(GstElement* element, GstElementCallAsyncFunc func, gpointer user_data,
                            GDestroyNotify destroy_notify) {
  ++calls_under_way;
  gst_object_ref(element);
  std::thread([=] {
    func(element, user_data);
    if (destroy_notify != nullptr) destroy_notify(user_data);
    gst_object_unref(element);
    --calls_under_way;
  }).detach();
}

namespace loudness::test {
namespace {

class Races : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(, Races,
                         testing::Values("ebur128meter", "truepeaklimiter", "loudnessleveler"
#ifdef HAVE_SCOPE
                                         ,
                                         "ebur128scope"
#endif
                                         ),
                         [](const auto& test) { return test.param; });

TEST_P(Races, PropertiesStatsResetsAndQueriesFromOtherThreads) {
  const bool draws = GetParam() == "ebur128scope";
  Rig rig(GetParam() + (draws ? "" : " post-messages=true"),
          draws ? Rig::Output::Kept : Rig::Output::Recorded);
  if (draws) gst_harness_set_sink_caps_str(rig.harness(), "video/x-raw, width=32, framerate=5/1");
  rig.negotiate({});
  const auto properties = own_properties(rig.element());
  const bool resets = g_signal_lookup("reset", G_OBJECT_TYPE(rig.element())) != 0;
  const bool cues = g_signal_lookup("start-item", G_OBJECT_TYPE(rig.element())) != 0;
  std::atomic<bool> playing = true;
  std::atomic<int> rounds = 0;
  const auto meddle = [&](std::uint64_t seed) {
    Random random(seed);
    for (; playing; ++rounds) {
      set_at_random(rig.element(), one_of(random, properties), random);
      EXPECT_EQ(rig.stats().text().find("nan"), std::string::npos);
      EXPECT_LT(rig.latency(), 4 * GST_SECOND);
      if (resets && below(random, 20) == 0) rig.reset();
      if (cues && below(random, 20) == 0) start_item(rig.element(), "id=signalled, loudness=-14.0");
    }
  };
  std::array threads{std::thread(meddle, 1), std::thread(meddle, 2)};

  const Audio audio = music(0.2).amplified(15);
  std::size_t pushed = 0;
  for (std::size_t turn = 0; turn < 30 || rounds < 2000; ++turn) {
    rig.negotiate({kSampleFormats.at(turn / 3 % kSampleFormats.size())});
    if (turn % 4 == 0) rig.start_stream(std::to_string(turn).c_str());
    if (turn % 5 == 0) rig.send(cue());
    if (turn % 7 == 0) {
      rig.send(gst_event_new_gap(rig.position(), 30 * GST_MSECOND));
      rig.jump_to(rig.position() + 30 * GST_MSECOND);
    }
    rig.push(audio, {480});
    pushed += audio.frames();
  }
  rig.finish();
  playing = false;
  for (std::thread& thread : threads) thread.join();

  if (draws) {
    EXPECT_GE(gst_harness_buffers_received(rig.harness()), pushed * 5 / 48000);
    return;
  }
  const Audio output = rig.output().audio();
  EXPECT_EQ(output.frames(), pushed);
  EXPECT_TRUE(std::all_of(output.samples.begin(), output.samples.end(),
                          [](double sample) { return std::isfinite(sample); }));
}

// The clock runs far ahead of the audio, so it always wants to push what is held.
TEST(ClockRaces, HeldAudioLeavesOnceAndInOrderBesideBuffersFlushesAndStops) {
  for (const std::string lookahead : {"5", "100"}) {
    Rig rig("loudnessleveler max-boost=0 max-cut=0 lookahead-ms=" + lookahead);
    std::atomic<bool> playing = true;
    std::thread clock([&] {
      for (GstClockTime now = 0; playing; g_usleep(50)) rig.let_time_reach(now += 7 * GST_MSECOND);
    });
    Random random(1);
    for (std::uint64_t turn = 0; turn < 150; ++turn) {
      const Audio audio = rounded(noise(-20, 0.03, {}, turn));
      rig.push(audio.part(0, 700));
      g_usleep(below(random, 2000));
      rig.push(audio.part(700, audio.frames() - 700));
      if (turn % 3 == 0) {
        EXPECT_TRUE(rig.awaits_frames(audio.frames()));
      } else {
        g_usleep(below(random, 2000));
      }
      if (turn % 5 == 0) gst_element_set_state(rig.element(), GST_STATE_PAUSED);
      gst_element_set_state(rig.element(), GST_STATE_PLAYING);
      const Audio output = rig.output().audio();
      EXPECT_TRUE(output.frames() == 0 || output == audio.part(0, output.frames()));
      turn % 2 == 0 ? rig.flush() : rig.restart();
      rig.output().clear();
    }
    playing = false;
    clock.join();
    while (calls_under_way > 0) g_usleep(100);
  }
}

}  // namespace
}  // namespace loudness::test
