// The elements as playbin's audio-filter.
#include <gtest/gtest.h>

#include <cmath>

#include "tests/gst/rig.h"
#include "tests/pipelines/pipeline.h"
#include "tests/support/reference.h"

namespace loudness::test {
namespace {

// Every frame is due when the one before it ends.
void expect_seamless(const std::vector<Piece>& pieces) {
  std::size_t frames = 0;
  for (const Piece& piece : pieces) {
    ASSERT_LE(std::abs(GST_CLOCK_DIFF(piece.running_time, duration_of(frames, 48000))), 100);
    frames += piece.audio.frames();
  }
}

class Playbin : public testing::Test {
 protected:
  const TemporaryFolder folder;
  const Audio audio = rounded(noise(-20, 2));
  const std::string uri = folder.wav("noise.wav", audio);
};

TEST_F(Playbin, PlaysExactlyWhatASeekAsksFor) {
  const Player player(uri);
  player.set_state(GST_STATE_PLAYING);
  for (const double start : {1.0, 0.25, 1.5}) {
    player.wait_for(GST_MESSAGE_EOS);
    player.seek(1, GST_SEEK_FLAG_FLUSH, start, start + 0.5);
  }
  player.wait_for(GST_MESSAGE_EOS);
  EXPECT_TRUE(player.heard().audio() == audio.between(1.5, 2));
  EXPECT_EQ(player.heard().pieces().at(0).pts(), 1500 * GST_MSECOND);
}

TEST_F(Playbin, LoopsWithoutASeam) {
  const Player player(uri);
  player.set_state(GST_STATE_PAUSED);
  player.seek(1, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, 0.5, 1);
  player.set_state(GST_STATE_PLAYING);
  for (const int flags : {GST_SEEK_FLAG_SEGMENT, GST_SEEK_FLAG_NONE}) {
    player.wait_for(GST_MESSAGE_SEGMENT_DONE);
    player.seek(1, flags, 0.5, 1);
  }
  player.wait_for(GST_MESSAGE_EOS);
  const Audio loop = audio.between(0.5, 1);
  EXPECT_TRUE(player.heard().audio() == loop + loop + loop);
  expect_seamless(player.heard().pieces());
}

TEST_F(Playbin, PausingLosesNothing) {
  const Player player(uri);
  g_object_set(player.sink(), "sync", TRUE, nullptr);
  for (int i = 0; i < 10; ++i) {
    player.set_state(GST_STATE_PLAYING);
    g_usleep(30000);
    player.set_state(GST_STATE_PAUSED);
  }
  g_object_set(player.sink(), "sync", FALSE, nullptr);
  player.play_to_end();
  EXPECT_TRUE(player.heard().audio() == audio);
  expect_seamless(player.heard().pieces());
}

TEST_F(Playbin, PlaysBackwardsAsWithoutTheElements) {
  const std::string ogg = folder.file("noise.ogg");
  Pipeline("uridecodebin uri=" + uri + " ! vorbisenc ! oggmux ! filesink location=" + ogg)
      .play_to_end();
  const auto backwards = [&](const std::string& filter) {
    const Player player("file://" + ogg, filter);
    player.set_state(GST_STATE_PAUSED);
    player.seek(-1, GST_SEEK_FLAG_FLUSH, 0, 1.5);
    player.play_to_end();
    std::vector<std::pair<GstClockTime, Audio>> heard;
    for (const Piece& piece : player.heard().pieces()) heard.emplace_back(piece.pts(), piece.audio);
    return heard;
  };
  const auto expected = backwards("identity");
  ASSERT_GT(expected.size(), 10);
  EXPECT_TRUE(backwards(kIdleChain) == expected);
}

TEST_F(Playbin, PlaysGaplesslyWithASummaryForEachTrack) {
  const Audio second = rounded(tone(-23, 1));
  Player player(uri, kIdleChain + " reset-on-new-stream=true");
  player.follow_with(folder.wav("tone.wav", second));
  player.play_to_end();
  EXPECT_TRUE(player.heard().audio() == audio + second);
  expect_seamless(player.heard().pieces());
  const std::vector<Fields> summaries = player.mail().named("ebur128meter-summary");
  ASSERT_EQ(summaries.size(), 2);
  EXPECT_EQ(summaries[0].count("measured-duration"), 2 * GST_SECOND);
  EXPECT_NEAR(summaries[1].number("integrated-loudness"), -23, 0.1);
}

TEST_F(Playbin, LimitsAcrossAGaplessSplice) {
  const Audio loud = faded(music(2).amplified(16), 0.01);
  Player player(folder.wav("a.wav", loud.between(0, 1.01)), "truepeaklimiter");
  player.follow_with(folder.wav("b.wav", loud.between(1.01, 2)));
  player.play_to_end();
  const Audio heard = player.heard().audio();
  EXPECT_EQ(heard.frames(), loud.frames());
  EXPECT_LE(worst_true_peak(heard), -1);
}

}  // namespace
}  // namespace loudness::test
