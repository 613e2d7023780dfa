// Playlists, mixers and live sources, as a playout system has them.
#include <gst/app/app.h>
#include <gtest/gtest.h>

#include <fstream>
#include <iterator>

#include "tests/gst/cues.h"
#include "tests/gst/rig.h"
#include "tests/pipelines/pipeline.h"
#include "tests/support/libebur128.h"

namespace loudness::test {
namespace {

const std::string kStereoCaps = "audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=2";
const std::string kChain = "audioconvert ! " + kStereoCaps +
                           " ! loudnessleveler use-tags=track lookahead-ms=1000 ! ebur128meter";

class Playlist : public testing::Test {
 protected:
  // A FLAC file with a title and the track gain that libebur128 finds.
  std::string track(const std::string& title, const Audio& audio) {
    const std::string path = folder.file(title + ".flac");
    Pipeline("uridecodebin uri=" + folder.wav("source.wav", audio) +
             " ! audioconvert ! audio/x-raw,format=S24_32LE ! taginject tags=\"title=" + title +
             ",replaygain-track-gain=(double)" + std::to_string(-18 - libebur128_loudness(audio)) +
             "\" ! flacenc ! filesink location=" + path)
        .play_to_end();
    return "file://" + path;
  }

  void expect_on_target(Pipeline& pipeline, const Recorder& heard) {
    const std::vector<Fields> items = pipeline.mail().named("ebur128meter-item");
    ASSERT_EQ(items.size(), 2);
    EXPECT_EQ(items[0].string("title") + items[1].string("title"), "LoudQuiet");
    EXPECT_EQ(items[0].count("duration"), 3 * GST_SECOND);
    EXPECT_LE(std::abs(GST_CLOCK_DIFF(items[1].count("running-time"), 3 * GST_SECOND)), 100);
    for (const Fields& item : items) EXPECT_NEAR(item.number("integrated-loudness"), -23, 0.1);
    ASSERT_EQ(heard.audio().frames(), 5 * 48000);
    EXPECT_NEAR(libebur128_loudness(heard.audio().between(0, 3)), -23, 0.1);
    EXPECT_NEAR(libebur128_loudness(heard.audio().between(3, 5)), -23, 0.1);
  }

  const TemporaryFolder folder;
  const std::string loud = track("Loud", music(3).amplified(3));
  const std::string quiet = track("Quiet", speech(2).amplified(-12));
};

TEST_F(Playlist, ThroughGaplessPlaybin) {
  Player player(loud, kChain);
  player.follow_with(quiet);
  player.play_to_end();
  expect_on_target(player, player.heard());
}

TEST_F(Playlist, ThroughConcat) {
  Pipeline pipeline("concat name=list ! " + kChain +
                    " ! fakesink name=out filesrc location=" + loud.substr(7) +
                    " ! flacparse ! flacdec ! list.sink_0 filesrc location=" + quiet.substr(7) +
                    " ! flacparse ! flacdec ! list.sink_1");
  const Recorder& heard = pipeline.record("out");
  pipeline.play_to_end();
  expect_on_target(pipeline, heard);
}

TEST_F(Playlist, AFileThatIsWrittenAgainHasNoStaleGain) {
  const auto has_gain = [&](const std::string& filter) {
    Pipeline("uridecodebin uri=" + loud + " ! " + filter +
             " ! flacenc ! filesink location=" + folder.file("out.flac"))
        .play_to_end();
    std::ifstream file(folder.file("out.flac"), std::ios::binary);
    const std::string bytes(std::istreambuf_iterator<char>(file), {});
    EXPECT_NE(bytes.find("TITLE=Loud"), std::string::npos);
    return bytes.find("REPLAYGAIN_TRACK_GAIN") != std::string::npos;
  };
  EXPECT_TRUE(has_gain("truepeaklimiter"));
  EXPECT_FALSE(has_gain("loudnessleveler"));
}

TEST(Playout, ALimitedNoteThatConcatJoinsIsTheUncutNote) {
  const TemporaryFolder folder;
  const Audio note = rounded(tone(5, 1, {}, 50));
  Pipeline pipeline("concat name=list ! truepeaklimiter ! fakesink name=out filesrc location=" +
                    folder.wav("a.wav", note.part(0, 24200)).substr(7) +
                    " ! wavparse ! list.sink_0 filesrc location=" +
                    folder.wav("b.wav", note.part(24200, 23800)).substr(7) +
                    " ! wavparse ! list.sink_1");
  const Recorder& heard = pipeline.record("out");
  pipeline.play_to_end();
  EXPECT_TRUE(heard.audio() == processed("truepeaklimiter", note));
}

TEST(Playout, ACrossfadeInAMixerIsCuedByTheSignal) {
  Pipeline pipeline(
      "audiomixer name=mix ! loudnessleveler name=leveler lookahead-ms=200 ! ebur128meter ! "
      "fakesink name=out "
      "appsrc name=a format=time ! mix. appsrc name=b format=time ! mix.");
  const Recorder& heard = pipeline.record("out");
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  start_item(pipeline.named("leveler").get(), "id=a, loudness=-14.0");
  start_item(pipeline.named("leveler").get(),
             "id=b, loudness=-20.0, running-time=(guint64)4755000000");
  offer(pipeline.named("a").get(), faded(tone(-14, 5), 0.5), {}, 0);
  offer(pipeline.named("b").get(), faded(tone(-20, 5, {}, 1100), 0.5), {}, 4500 * GST_MSECOND);
  for (const char* source : {"a", "b"}) {
    gst_app_src_end_of_stream(GST_APP_SRC(pipeline.named(source).get()));
  }
  pipeline.wait_for(GST_MESSAGE_EOS);

  EXPECT_NEAR(sample_peak(heard.audio().between(1, 4)), -23, 0.01);
  EXPECT_NEAR(sample_peak(heard.audio().between(5, 9)), -23, 0.01);
  const std::vector<Fields> items = pipeline.mail().named("ebur128meter-item");
  ASSERT_EQ(items.size(), 2);
  EXPECT_EQ(items[1].string("id"), "b");
  EXPECT_EQ(items[1].count("running-time"), 4755 * GST_MSECOND);
}

// A tail that was pushed all at once would hold the sink up for a second, while the queue
// overflows.
TEST(Playout, ALiveSourceLosesOnlyItsDropouts) {
  Pipeline pipeline("audiotestsrc name=in is-live=true samplesperbuffer=480 num-buffers=400 ! " +
                    kStereoCaps +
                    " ! queue leaky=downstream max-size-time=600000000 ! loudnessleveler "
                    "lookahead-ms=1500 ! fakesink name=out sync=true");
  const Recorder& heard = pipeline.record("out");
  // The first dropout is only a jump in the timestamps, and the second has gap events.
  const auto drop = [](GstPad* pad, GstPadProbeInfo* info, gpointer /*data*/) {
    const GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
    const guint64 number = buffer->offset / 480;
    if (number >= 250 && number < 260) {
      gst_pad_push_event(pad, gst_event_new_gap(buffer->pts, buffer->duration));
    }
    return (number >= 180 && number < 185) || (number >= 250 && number < 260) ? GST_PAD_PROBE_DROP
                                                                              : GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(
      Owned<GstPad>(gst_element_get_static_pad(pipeline.named("in").get(), "src")).get(),
      GST_PAD_PROBE_TYPE_BUFFER, drop, nullptr, nullptr);
  pipeline.play_to_end();
  EXPECT_EQ(heard.audio().frames(), (400 - 15) * 480);
}

}  // namespace
}  // namespace loudness::test
