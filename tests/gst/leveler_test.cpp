#include <gtest/gtest.h>

#include <cmath>

#include "tests/gst/automation.h"
#include "tests/gst/rig.h"
#include "tests/support/libebur128.h"

namespace loudness::test {
namespace {

constexpr Shape kNarrow{8000, 2};  // keeps long signals quick

Fields after(const std::string& properties, const Audio& audio) {
  return summary_of("loudnessleveler " + properties, audio);
}

double gain_of(const Rig& rig) { return rig.stats().number("gain"); }

TEST(LevelerElement, ReachesTheTargetAndSaysSo) {
  for (const auto& [properties, target] :
       {std::pair{"", -23.0}, {"target=-35", -35}, {"profile=apple-music", -16}}) {
    Rig rig(std::string("loudnessleveler ") + properties);
    rig.push(tone(-28, 15));
    const Fields fields = rig.finish();
    const Audio output = rig.output().audio();
    EXPECT_NEAR(libebur128_loudness(output.between(10, 15)), target, 0.5);
    EXPECT_NEAR(fields.number("gain"), gain_at(tone(-28, 15), output, 14.9), 0.01);
    EXPECT_NEAR(fields.number("input-loudness"), -28, 0.1);
    EXPECT_NEAR(fields.number("output-loudness"), sliding_loudness(output, 30).back(), 0.01);
    EXPECT_NEAR(fields.number("integrated-loudness"), libebur128_loudness(output), 0.02);
    EXPECT_EQ(fields.number("gain-reduction"), 0);
    EXPECT_FALSE(fields.flag("gated"));
    EXPECT_TRUE(fields.flag("target-reachable"));
  }
}

TEST(LevelerElement, HoldsTheCeilingLessTheCodecMargin) {
  Rig rig("loudnessleveler initial-gain=6 freeze=true ceiling=-9 codec-margin=1");
  rig.push(faded(tone(-10, 1), 0.02));
  EXPECT_NEAR(rig.finish().number("gain-reduction"), 6, 0.1);
  EXPECT_NEAR(worst_true_peak(rig.output().audio()), -10.05, 0.05);
}

TEST(LevelerElement, SaysWhenItsBoundsKeepItFromTheTarget) {
  for (const auto& [level, gain] : {std::pair{-40.0, 4}, {-10, -5}}) {
    const Fields fields = after("max-boost=4 max-cut=5", tone(level, 10, kNarrow));
    EXPECT_NEAR(fields.number("gain"), gain, 0.05);
    EXPECT_FALSE(fields.flag("target-reachable"));
  }
}

TEST(LevelerElement, StandsStillUnderTheGate) {
  const Fields gated = after("gate-threshold=-30", tone(-33, 10, kNarrow));
  EXPECT_TRUE(gated.flag("gated"));
  EXPECT_EQ(gated.number("gain"), 0);
  EXPECT_NEAR(after("gate-threshold=-70", tone(-60, 10, kNarrow)).number("gain"), 15, 0.1);
}

TEST(LevelerElement, ASettledGainIgnoresWhatIsInsideTheDeadZone) {
  const Audio audio = tone(-23, 40, kNarrow) + tone(-25, 60, kNarrow);
  EXPECT_NEAR(after("dead-zone=3", audio).number("gain"), 0, 0.05);
  EXPECT_NEAR(after("dead-zone=0", audio).number("gain"), 2, 0.1);
}

TEST(LevelerElement, TheSpeedSetsHowSoonADriftIsFollowed) {
  const Audio audio = tone(-23, 60, kNarrow) + tone(-25, 15, kNarrow);
  const auto gain = [&](const std::string& speed) {
    return after("dead-zone=0 speed=" + speed, audio).number("gain");
  };
  EXPECT_GT(gain("normal"), gain("slow") + 0.3);
  EXPECT_GT(gain("fast"), gain("normal") + 0.3);
}

TEST(LevelerElement, FreezeHoldsTheGainAndBypassRemovesIt) {
  Rig rig("loudnessleveler");
  rig.push(tone(-33, 10, kNarrow));
  rig.set("freeze=true");
  const double held = gain_of(rig);
  const Audio audio = rounded(tone(-20, 5, kNarrow));
  rig.push(audio);
  EXPECT_EQ(gain_of(rig), held);
  rig.set("bypass=true");
  rig.push(audio);
  rig.finish();
  EXPECT_NEAR(gain_at(audio, rig.output().audio().between(10, 15), 4), held, 0.01);
  EXPECT_TRUE(rig.output().audio().between(16, 20) == audio.between(1, 5));
}

TEST(LevelerElement, HearsTheChannelsByTheirWeights) {
  EXPECT_NEAR(after("dual-mono=true", tone(-33, 10, {8000, 1})).number("gain"), 10, 0.2);
  EXPECT_NEAR(after("channel-weights=<4.0,4.0>", tone(-33, 10, kNarrow)).number("gain"), 4, 0.2);
  const Audio lfe = tone(0, 10, {8000, 6}).amplified({-33, -33, -400, -20, -400, -400});
  EXPECT_NEAR(summary_of("loudnessleveler", lfe, 0x3f).number("gain"), 10, 0.2);
}

TEST(LevelerElement, AResetOrANewStreamReturnsToTheInitialGain) {
  for (const bool by_signal : {true, false}) {
    Rig rig("loudnessleveler post-messages=true initial-gain=-3 reset-on-new-stream=true");
    const Audio audio = tone(-33, 10, kNarrow);
    rig.push(audio);
    EXPECT_NEAR(gain_at(audio, rig.output().audio(), 0.1), -3, 0.01);
    by_signal ? rig.reset() : rig.start_stream("second");
    EXPECT_EQ(rig.summaries().size(), by_signal ? 1 : 0);  // a stream's last frames are still held
    rig.push(audio.between(0, 0.3));
    EXPECT_NEAR(rig.summaries().at(0).number("gain"), 10, 0.2);
    EXPECT_NEAR(gain_at(audio, rig.output().audio().between(10, 11), 0.05), -3, 0.01);
  }
}

TEST(LevelerElement, KeepsItsGainAcrossEveryKindOfBreak) {
  Rig rig("loudnessleveler");
  rig.push(tone(-33, 15, {44100, 2}));
  EXPECT_NEAR(gain_of(rig), 10, 0.2);
  const auto expect_kept = [&](const char* what, int rate = 44100) {
    const double before = gain_of(rig);
    const Audio audio = tone(-33, 0.5, {rate, 2});
    Owned<GstBuffer> buffer = rig.next_buffer(audio);
    GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
    rig.push(std::move(buffer));
    EXPECT_NEAR(gain_at(audio, rig.output().pieces().back().audio, 0.002), before, 0.2) << what;
  };
  expect_kept("discont");
  rig.send(gst_event_new_gap(rig.position(), GST_SECOND));
  expect_kept("gap");
  rig.start_segment(time_segment());
  expect_kept("segment");
  rig.start_stream("second");
  expect_kept("stream");
  rig.flush();
  expect_kept("flush");
  rig.negotiate({.rate = 48000});
  expect_kept("rate", 48000);
}

TEST(LevelerElement, TheLookAheadIsItsLatency) {
  for (const guint64 ms : {5U, 250U, 3000U}) {
    Rig rig("loudnessleveler lookahead-ms=" + std::to_string(ms));
    EXPECT_EQ(rig.latency(), ms * GST_MSECOND);
    rig.negotiate({});
    EXPECT_EQ(rig.latency(), ms * GST_MSECOND);
  }
}

TEST(LevelerElement, RefusesALookAheadThatWouldNotFit) {
  Rig rig("loudnessleveler lookahead-ms=3000");
  rig.negotiate({SampleFormat::F64, 768000, 256});
  EXPECT_EQ(rig.push(rig.next_buffer(silence(0.001, {768000, 256}))), GST_FLOW_NOT_NEGOTIATED);
  EXPECT_NE(rig.mail().errors().at(0).find("the limit is 256 MiB"), std::string::npos);
}

TEST(LevelerElement, GlidesToANewTarget) {
  const Audio audio = tone(-23, 40, kNarrow);
  for (const double target : {-14.0, -23.5, -40.0}) {
    Rig rig("loudnessleveler");
    rig.push(audio.between(0, 35));
    rig.set("target=" + std::to_string(target));
    rig.push(audio.between(35, 40));
    const Audio output = rig.output().audio();
    EXPECT_NEAR(gain_at(audio, output, 39), target + 23, 0.1);
    for (int step = 0; step < 400; ++step) {
      const double time = 34.9 + step * 0.01;
      ASSERT_NEAR(gain_at(audio, output, time + 0.01), gain_at(audio, output, time), 0.1);
    }
  }
}

TEST(LevelerElement, FollowsAnAutomatedTarget) {
  const Audio audio = tone(-23, 30, kNarrow);
  Rig rig("loudnessleveler");
  automate(rig.element(), "target", {{0, -23}, {10, -23}, {30, -13}});
  rig.push(audio);
  EXPECT_NEAR(gain_at(audio, rig.output().audio(), 20), 5, 0.1);
}

}  // namespace
}  // namespace loudness::test
