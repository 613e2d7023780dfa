// Live sources: jitter, metas, and audio that has to leave by the clock.
#include <gtest/gtest.h>

#include <cmath>

#include "tests/gst/rig.h"

namespace loudness::test {
namespace {

const std::string kIdleLeveler = "loudnessleveler max-boost=0 max-cut=0 lookahead-ms=";

// A value for each frame that has come out, from the piece that it is in and its place there.
template <typename Value>
std::vector<GstClockTime> each_frame_of(Rig& rig, Value value) {
  std::vector<GstClockTime> values;
  for (const Piece& piece : rig.output().pieces()) {
    for (std::size_t i = 0; i < piece.audio.frames(); ++i) values.push_back(value(piece, i));
  }
  return values;
}

TEST(Live, EachFrameKeepsItsTimeHoweverTheBuffersJitter) {
  for (const std::string lookahead : {"5", "303"}) {
    Rig rig(kIdleLeveler + lookahead);
    Random random(1);
    std::vector<GstClockTime> times;
    rig.negotiate({});
    rig.jump_to(GST_SECOND);
    for (int i = 0; i < 100; ++i) {
      rig.jump_to(rig.position() + below(random, 30) * GST_MSECOND - 9 * GST_MSECOND);
      for (std::size_t frame = 0; frame < 480; ++frame) {
        times.push_back(rig.position() + duration_of(frame, 48000));
      }
      rig.push(noise(-20, 0.01));
    }
    rig.finish();
    const auto came = each_frame_of(
        rig, [](const Piece& piece, std::size_t i) { return piece.pts() + duration_of(i, 48000); });
    ASSERT_EQ(came.size(), times.size());
    for (std::size_t i = 0; i < times.size(); ++i) {
      ASSERT_LE(std::abs(GST_CLOCK_DIFF(came[i], times[i])), 2) << i;
    }
  }
}

TEST(Live, MetasLeaveWithTheirOwnAudio) {
  Rig rig(kIdleLeveler + "1003");
  const Owned<GstCaps> clock(gst_caps_new_empty_simple("timestamp/x-ntp"));
  const std::array<GstClockTime, 6> references{100, 0, 0, 200, 300, 0};  // in seconds, if any
  for (std::size_t i = 0; i < references.size(); ++i) {
    Owned<GstBuffer> buffer = rig.next_buffer(noise(-20, 0.5));
    if (references.at(i) > 0) {
      gst_buffer_add_reference_timestamp_meta(buffer.get(), clock.get(),
                                              references.at(i) * GST_SECOND, GST_CLOCK_TIME_NONE);
    }
    if (i == 1) gst_buffer_add_protection_meta(buffer.get(), gst_structure_new_empty("any"));
    gst_buffer_add_audio_level_meta(buffer.get(), 20, TRUE);
    rig.push(std::move(buffer));
  }
  rig.finish();
  for (const Piece& piece : rig.output().pieces()) {
    const auto place = static_cast<std::size_t>(piece.pts() / (GST_SECOND / 2));
    const auto* reference = gst_buffer_get_reference_timestamp_meta(piece.buffer.get(), nullptr);
    EXPECT_EQ(reference != nullptr ? reference->timestamp - piece.pts() % (GST_SECOND / 2) : 0,
              references.at(place) * GST_SECOND);
    EXPECT_EQ(gst_buffer_get_protection_meta(piece.buffer.get()) != nullptr, place == 1);
    EXPECT_EQ(gst_buffer_get_audio_level_meta(piece.buffer.get()), nullptr);
  }
}

// Each buffer arrives as its first frame is recorded, and `late` after that.
void talk(Rig& rig, const Audio& audio, GstClockTime late = 0) {
  in_pieces(audio.frames(), {480}, [&](std::size_t first, std::size_t count) {
    rig.let_time_reach(rig.position() + late);
    rig.push(audio.part(first, count));
  });
}

TEST(Live, HeldAudioLeavesWhenItIsDueAndTheNextTurnFollows) {
  for (const GstClockTime lookahead : {5U, 1000U}) {
    Rig rig(kIdleLeveler + std::to_string(lookahead));
    const Audio turn = rounded(noise(-20, 2));
    talk(rig, turn);
    for (GstClockTime ms = 2010; ms <= 3020; ms += 10) {
      rig.let_time_reach(ms * GST_MSECOND);
      const auto due = static_cast<std::size_t>(std::min<GstClockTime>(ms - lookahead, 2000) * 48);
      ASSERT_TRUE(rig.awaits_frames(due)) << ms;
      ASSERT_LE(rig.output().frames(), due + 960) << ms;
    }
    rig.jump_to(4 * GST_SECOND);
    talk(rig, turn);
    rig.finish();
    EXPECT_TRUE(rig.output().audio() == turn + turn);
    EXPECT_EQ(rig.output().pieces().back().pts() + rig.output().pieces().back().buffer->duration,
              6 * GST_SECOND);
  }
}

TEST(Live, ASourceThatIsAlwaysLateIsNotTakenForQuiet) {
  const Audio audio = music(3).amplified(14);
  for (const std::string element :
       {"truepeaklimiter", "loudnessleveler target=-8 lookahead-ms=300"}) {
    Rig rig(element);
    talk(rig, audio, 200 * GST_MSECOND);
    rig.finish();
    EXPECT_TRUE(rig.output().audio() == processed(element, audio)) << element;
  }
}

TEST(Live, AFileIsNeverHurried) {
  Rig rig(kIdleLeveler + "1000");
  gst_harness_set_live(rig.harness(), FALSE);
  talk(rig, noise(-20, 0.5));
  rig.let_time_reach(10 * GST_SECOND);
  g_usleep(20000);
  EXPECT_EQ(rig.output().frames(), 0);
}

}  // namespace
}  // namespace loudness::test
