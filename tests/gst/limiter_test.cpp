#include <gtest/gtest.h>

#include <cmath>

#include "tests/gst/automation.h"
#include "tests/gst/rig.h"
#include "tests/support/libebur128.h"

namespace loudness::test {
namespace {

Audio limited(const std::string& properties, const Audio& audio) {
  return processed("truepeaklimiter " + properties, audio);
}

// The gain some time after a burst that needs 6 dB of reduction has ended.
double gain_after_burst(const std::string& properties, double seconds, double burst_dbfs = 5.02,
                        double burst_seconds = 0.1) {
  const Audio audio = tone(burst_dbfs, burst_seconds) + tone(-20, 0.5);
  return gain_at(audio, limited(properties, audio), burst_seconds + seconds);
}

TEST(LimiterElement, LimitsToTheEffectiveCeiling) {
  const Audio audio = faded(tone(6, 0.3), 0.02);
  for (const auto& [properties, ceiling] : {std::pair{"", -1.0},
                                            {"ceiling=-12", -12},
                                            {"codec-margin=2", -3},
                                            {"profile=spotify", -1.5},
                                            {"algorithm=safe", -1.5},
                                            {"algorithm=aggressive", -1},
                                            {"algorithm=broadcast", -1},
                                            {"knee=12", -1},
                                            {"peak-detector=4x", -1},
                                            {"peak-detector=16x", -1}}) {
    EXPECT_NEAR(worst_true_peak(limited(properties, audio)), ceiling - 0.05, 0.05) << properties;
  }
}

TEST(LimiterElement, InputGainComesFirstAndNothingIsMadeUp) {
  const Audio audio = tone(-30, 0.2);
  EXPECT_NEAR(gain_at(audio, limited("input-gain=12", audio), 0.001), 12, 0.001);
  EXPECT_NEAR(gain_at(audio, limited("input-gain=-60 ceiling=-20", audio), 0.1), -60, 0.001);
}

TEST(LimiterElement, TheAttackIsCutToTheLookAhead) {
  const Audio audio = tone(-20, 0.1, {}, 4000) + tone(11, 0.1, {}, 4000);
  const auto gain_5ms_before = [&](const char* properties) {
    return gain_at(audio, limited(properties, audio), 0.095, 0.001);
  };
  EXPECT_NEAR(gain_5ms_before(""), 0, 0.001);
  EXPECT_NEAR(gain_5ms_before("lookahead-ms=10"), to_db((1 + 0.25) / 2), 0.5);  // half way
  EXPECT_NEAR(gain_5ms_before("lookahead-ms=10 attack-ms=2"), 0, 0.001);
}

TEST(LimiterElement, TheReleaseIsATimeConstant) {
  const double expected = to_db(1 - 0.5 / std::exp(1));
  EXPECT_NEAR(gain_after_burst("auto-release=false release-ms=40", 0.042), expected, 0.15);
  EXPECT_NEAR(gain_after_burst("auto-release=false release-ms=400", 0.402), expected, 0.15);
}

TEST(LimiterElement, TheAutomaticReleaseFollowsTheProgramme) {
  EXPECT_NEAR(gain_after_burst("", 0.052, 5.02, 0.008), to_db(1 - 0.5 / std::exp(1)), 0.15);
  EXPECT_NEAR(gain_after_burst("", 0.202, 11.04, 1), to_db(1 - 0.75 / std::exp(1)), 0.15);
}

TEST(LimiterElement, RecoversQuicklyFromALoneClickButNotFromOneOfSeveral) {
  const Audio click = tone(11, 0.002, {}, 4000);
  const auto gain_40ms_after = [&](const Audio& before, const char* properties = "") {
    const Audio audio = before + click + tone(-20, 0.1);
    return gain_at(audio, limited(properties, audio),
                   static_cast<double>(before.frames()) / 48000 + 0.038);
  };
  EXPECT_GT(gain_40ms_after(tone(-20, 0.1)), -1);
  EXPECT_GT(gain_40ms_after(click + tone(-20, 0.2)), -1);
  EXPECT_LT(gain_40ms_after(click + tone(-20, 0.05)), -3);
  EXPECT_LT(gain_40ms_after(tone(-20, 0.1), "auto-release=false"), -3);
}

TEST(LimiterElement, AggressiveIsLouder) {
  const Audio audio = music(3).amplified(16);
  EXPECT_GT(libebur128_loudness(limited("algorithm=aggressive", audio)),
            libebur128_loudness(limited("", audio)) + 0.2);
}

TEST(LimiterElement, AKneeStartsEarlierExceptInBroadcast) {
  const Audio audio = faded(tone(-2, 0.3), 0.02);
  // 5 dB into a parabola that is 12 dB wide.
  EXPECT_NEAR(gain_at(audio, limited("knee=12", audio), 0.2), -25.0 / 24, 0.05);
  EXPECT_TRUE(limited("knee=12 algorithm=broadcast", audio) == rounded(audio));
}

TEST(LimiterElement, TheLinkSharesReductionBetweenChannels) {
  const Audio audio = faded(tone(0, 0.3), 0.02).amplified({7, -20});
  for (const auto& [properties, gain] : {std::pair{"", -8.0},
                                         {"channel-link=0.25", -2},
                                         {"channel-link=0", 0},
                                         {"channel-link=0 algorithm=broadcast", -8}}) {
    const Audio output = limited(properties, audio);
    EXPECT_NEAR(gain_at(audio, output, 0.2, 0.002, 0), -8, 0.1) << properties;
    EXPECT_NEAR(gain_at(audio, output, 0.2, 0.002, 1), gain, 0.1) << properties;
  }
}

TEST(LimiterElement, BroadcastOverrulesAWeakDetector) {
  const Audio audio = faded(tone(3, 0.2, {}, 12000, 45), 0.02);
  EXPECT_NEAR(worst_true_peak(limited("peak-detector=sample", audio)), 2, 0.1);
  EXPECT_LE(worst_true_peak(limited("peak-detector=sample algorithm=broadcast", audio)), -1);
}

TEST(LimiterElement, BypassIsExactAndKeepsTheLatency) {
  const Audio audio = rounded(tone(0, 0.5));
  Rig rig("truepeaklimiter input-gain=12");
  rig.push(audio);
  const GstClockTime latency = rig.latency();
  rig.set("bypass=true");
  rig.push(audio);
  rig.finish();
  EXPECT_EQ(rig.latency(), latency);
  EXPECT_TRUE(rig.output().audio().between(0.55, 1) == audio.between(0.05, 0.5));
}

TEST(LimiterElement, LatchedPropertiesWaitForNewCaps) {
  Rig rig("truepeaklimiter");
  rig.push(tone(-20, 0.1));
  const GstClockTime before = rig.latency();
  rig.set("lookahead-ms=11.5");
  rig.push(tone(-20, 0.1));
  EXPECT_EQ(rig.latency(), before);
  rig.negotiate({SampleFormat::S16});
  EXPECT_EQ(rig.latency(), before + 10 * GST_MSECOND);
  EXPECT_EQ(rig.mail().latency_changes(), 2);
}

TEST(LimiterElement, ReportsWhatItDid) {
  const Audio quiet = tone(-20, 1.9);
  Rig rig("truepeaklimiter post-messages=true interval=2000000000 input-gain=3 release-ms=10");
  rig.push(faded(tone(8, 0.1), 0.01) + quiet + faded(tone(2, 0.1), 0.01) + quiet + silence(2));
  const Fields summary = rig.finish();
  const std::array reductions{12, 6, 0};
  for (std::size_t i = 0; i < reductions.size(); ++i) {
    EXPECT_NEAR(rig.periodic().at(i).number("gain-reduction"), reductions.at(i), 0.1);
    EXPECT_NEAR(rig.periodic().at(i).number("max-gain-reduction"), 12, 0.1);
  }
  EXPECT_NEAR(summary.number("max-input-true-peak"), 11, 0.05);
  EXPECT_EQ(summary.count("limiting-events"), 2);
  EXPECT_EQ(summary.count("processed-frames"), 6 * 48000);
  EXPECT_GT(summary.count("limited-frames"), 2 * 4000);  // the bursts, and their releases
  EXPECT_LT(summary.count("limited-frames"), 2 * 15000);
  EXPECT_TRUE(summary.strings("advisories").empty());
}

TEST(LimiterElement, AdvisesAgainstRiskySettings) {
  for (const auto& [properties, subject] : {std::pair{"ceiling=-0.5", "ceiling"},
                                            {"peak-detector=2x", "peak-detector"},
                                            {"algorithm=broadcast knee=3", "knee"},
                                            {"lookahead-ms=0.4", "lookahead-ms"}}) {
    const auto advisories = summary_of(std::string("truepeaklimiter ") + properties, silence(0.1))
                                .strings("advisories");
    ASSERT_EQ(advisories.size(), 1) << properties;
    EXPECT_TRUE(advisories[0].starts_with(subject)) << advisories[0];
  }
}

// The bound is the roughness of a step of 0.03 dB at a crest.
TEST(LimiterElement, NoLiveChangeClicksOrBreaksTheCeiling) {
  const Audio audio = faded(tone(0, 2, {}, 100).amplified({5, -3}), 0.05);
  for (const char* change :
       {"ceiling=-7", "codec-margin=6", "profile=amazon-music", "input-gain=20", "input-gain=-20",
        "attack-ms=0.5", "release-ms=10", "auto-release=false", "algorithm=aggressive",
        "algorithm=safe", "knee=12", "channel-link=0", "bypass=true"}) {
    Rig rig("truepeaklimiter");
    rig.push(audio.part(0, 48123));
    rig.set(change);
    rig.push(audio.part(48123, 47877));
    rig.finish();
    const Audio output = rig.output().audio();
    EXPECT_LT(roughness(output.between(0.5, 1.5)), 3e-3) << change;
    if (std::string(change) == "bypass=true") continue;
    EXPECT_LE(worst_true_peak(output), -1) << change;
  }
}

TEST(LimiterElement, FollowsAutomationInsideALongBuffer) {
  const Audio audio = tone(-30, 2, {}, 100);
  Rig rig("truepeaklimiter");
  automate(rig.element(), "input-gain", {{0, 0}, {1, 20}, {1.2, 40}});
  automate(rig.element(), "ceiling", {{0, -1}, {1.4, -1}, {1.6, -12}});
  rig.push(audio + faded(tone(-30, 0.1, {}, 100), 0.05), {1 << 20});
  rig.finish();
  const Audio output = rig.output().audio();
  EXPECT_NEAR(gain_at(audio, output, 0.5, 0.01), 10, 0.6);
  EXPECT_NEAR(sample_peak(output.between(1.62, 2)), -12.05, 0.05);
  EXPECT_LE(worst_true_peak(output), -1);
  EXPECT_LT(roughness(output.between(0, 1.9)), 1e-3);
}

}  // namespace
}  // namespace loudness::test
