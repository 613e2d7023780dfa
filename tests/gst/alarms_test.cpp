// The meter's alarms. Each fault lasts from the 5th to the 15th second of a programme of 25.
#include <gtest/gtest.h>

#include <cmath>

#include "tests/gst/rig.h"

namespace loudness::test {
namespace {

constexpr const char* kAll = "alarms=silence+dead-channel+phase+over+too-loud+too-quiet";
constexpr Shape kShape{16000, 2};

Audio healthy(double seconds) { return tone(-23, seconds, kShape); }

Audio inverted(Audio audio) {
  for (std::size_t frame = 0; frame < audio.frames(); ++frame) audio.at(frame, 1) *= -1;
  return audio;
}

std::vector<Fields> alarms_in(Rig& rig) { return rig.mail().named("ebur128meter-alarm"); }

std::vector<Fields> alarms_for(const Audio& audio, const std::string& properties,
                               const Sizes& sizes = {1024}, std::optional<guint64> mask = {}) {
  Rig rig("ebur128meter interval=0 alarm-seconds=4 " + properties);
  rig.negotiate(format_of(audio), mask);
  rig.push(audio, sizes);
  return alarms_in(rig);
}

double seconds_of(const Fields& alarm) {
  return static_cast<double>(alarm.count("stream-time")) / GST_SECOND;
}

struct Fault {
  const char* alarm;
  Audio audio;
  int channel;
  double blur_seconds;  // the length of the window that it is seen through
};

TEST(Alarms, EachFaultRaisesAndClearsOnlyItsOwnAlarmWhateverTheBuffers) {
  for (const Fault& fault : {Fault{"silence", silence(10, kShape), -1, 0.05},
                             {"dead-channel", healthy(10).amplified({3, -200}), 1, 0.05},
                             {"phase", inverted(healthy(10)), -1, 1},
                             {"too-loud", healthy(10).amplified(9), -1, 3},
                             {"too-quiet", healthy(10).amplified(-9), -1, 3}}) {
    SCOPED_TRACE(fault.alarm);
    const Audio audio = healthy(5) + fault.audio + healthy(10);
    const std::vector<Fields> alarms = alarms_for(audio, kAll);
    const std::vector<Fields> in_one_buffer = alarms_for(audio, kAll, {1 << 20});
    ASSERT_EQ(alarms.size(), 2U);
    ASSERT_EQ(in_one_buffer.size(), 2U);
    for (const std::size_t i : {0U, 1U}) {
      EXPECT_EQ(alarms[i].string("alarm"), fault.alarm);
      EXPECT_EQ(alarms[i].flag("active"), i == 0);
      EXPECT_EQ(alarms[i].index("channel"), fault.channel);
      EXPECT_NEAR(seconds_of(alarms[i]), i == 0 ? 5 : 15, fault.blur_seconds);
      EXPECT_NEAR(seconds_of(in_one_buffer[i]), seconds_of(alarms[i]), 1e-6);
    }
  }
}

TEST(Alarms, AnOverIsRaisedAtOnceWithItsChannelAndLevel) {
  const Audio burst = faded(tone(0, 0.05, kShape), 0.01).amplified({-20, 2});
  const std::vector<Fields> alarms = alarms_for(healthy(5) + burst + healthy(2), "alarms=over");
  ASSERT_EQ(alarms.size(), 2U);
  EXPECT_NEAR(seconds_of(alarms[0]), 5, 0.02);
  EXPECT_EQ(alarms[0].index("channel"), 1);
  EXPECT_NEAR(alarms[1].number("value"), 2, 0.1);
}

TEST(Alarms, ABriefFaultOrOneThatIsNotChosenRaisesNothing) {
  const auto with_silence = [](double seconds) {
    return healthy(2) + silence(seconds, kShape) + healthy(2);
  };
  EXPECT_EQ(alarms_for(with_silence(3.9), kAll).size(), 0U);
  EXPECT_EQ(alarms_for(with_silence(4.1), kAll).size(), 2U);
  EXPECT_EQ(alarms_for(with_silence(9), "alarms=phase").size(), 0U);
  EXPECT_EQ(alarms_for(with_silence(9), "").size(), 0U);
}

TEST(Alarms, TheThresholdAndTheMarginMoveThem) {
  EXPECT_EQ(alarms_for(tone(-50, 6, kShape), "alarms=silence").size(), 0U);
  EXPECT_EQ(alarms_for(tone(-50, 6, kShape), "alarms=silence silence-threshold=-45").size(), 1U);
  EXPECT_EQ(alarms_for(tone(-20, 9, kShape), "alarms=too-loud").size(), 0U);
  EXPECT_EQ(alarms_for(tone(-20, 9, kShape), "alarms=too-loud alarm-margin=2").size(), 1U);
}

TEST(Alarms, PausesInSpeechDoNotHideADeadChannel) {
  const Audio talk = healthy(1).amplified({3, -200}) + silence(1, kShape);
  const std::vector<Fields> alarms = alarms_for(talk + talk + talk + talk + talk, kAll);
  ASSERT_EQ(alarms.size(), 1U);
  EXPECT_EQ(alarms[0].string("alarm"), "dead-channel");
}

TEST(Alarms, ASilentLfeIsNoDeadChannel) {
  const Audio audio = tone(-28, 6, {16000, 6});
  const auto with = [&](const std::vector<double>& gains) {
    return alarms_for(audio.amplified(gains), "alarms=dead-channel", {1024}, 0x3f);
  };
  EXPECT_EQ(with({0, 0, 0, -200, 0, 0}).size(), 0U);
  EXPECT_EQ(with({0, 0, 0, 0, -200, 0}).at(0).index("channel"), 4);
}

TEST(Alarms, AFeedThatSendsOnlyGapsIsSilentUntilTheAlarmIsNoLongerChosen) {
  Rig rig("ebur128meter post-messages=false alarms=silence alarm-seconds=2");
  rig.push(healthy(1));
  rig.send(gst_event_new_gap(GST_SECOND, 3 * GST_SECOND));
  rig.jump_to(4 * GST_SECOND);
  EXPECT_NEAR(seconds_of(alarms_in(rig).at(0)), 1, 0.05);
  rig.reset();
  rig.push(silence(3, kShape));
  EXPECT_EQ(rig.stats().strings("active-alarms"), std::vector<std::string>{"silence"});
  EXPECT_EQ(alarms_in(rig).size(), 1U);

  rig.set("alarms=none");
  rig.push(silence(0.1, kShape));
  EXPECT_FALSE(alarms_in(rig).at(1).flag("active"));
  EXPECT_TRUE(rig.stats().strings("active-alarms").empty());
}

TEST(Alarms, TheCorrelationIsTheCosineOfThePhaseAngle) {
  for (const double degrees : {0, 60, 90, 180}) {
    Audio audio = healthy(2);
    const Audio shifted = tone(-30, 2, kShape, 1000, degrees);
    for (std::size_t i = 0; i < audio.frames(); ++i) audio.at(i, 1) = shifted.at(i, 1);
    EXPECT_NEAR(summary_of("ebur128meter alarms=phase", audio).number("correlation"),
                std::cos(degrees * M_PI / 180), 0.01);
  }
  EXPECT_FALSE(summary_of("ebur128meter", healthy(2)).has("correlation"));
}

TEST(Alarms, ToneIsOneSteadySineAndNoHeldNote) {
  const auto raises = [](const Audio& audio) { return !alarms_for(audio, "alarms=tone").empty(); };
  for (const double hertz : {60.0, 440.0, 997.0, 1000.0, 7000.0}) {
    for (const int rate : {16000, 22050, 48000}) {
      EXPECT_TRUE(raises(tone(-18, 5, {rate, 2}, hertz))) << hertz << " " << rate;
    }
  }
  Audio identified = healthy(6);  // as in EBU R 49, with breaks on the left
  for (std::size_t i = 0; i < identified.frames(); ++i) {
    identified.at(i, 0) *= i % 48000 < 44055 ? 1 : 0;
  }
  EXPECT_TRUE(raises(identified));

  const auto note = [](double overtone, double vibrato, double decay) {
    return wave(6, kShape, [=](double frame) {
      const double seconds = frame / kShape.rate;
      const double phase = 2 * M_PI * 440 * seconds + vibrato * std::sin(2 * M_PI * 5 * seconds);
      return 0.1 * std::exp(-decay * seconds) * (std::sin(phase) + overtone * std::sin(2 * phase));
    });
  };
  EXPECT_TRUE(raises(note(0, 0, 0)));
  for (const Audio& audio : {note(0.1, 0, 0), note(0, 1, 0), note(0, 0, 0.2), music(6, kShape),
                             healthy(3) + tone(-23, 3, kShape, 1060)}) {
    EXPECT_FALSE(raises(audio));
  }
}

TEST(Alarms, AnUnusedChannelIsNeverDead) {
  const Audio audio = tone(-23, 6, {16000, 4}).amplified({0, -200, 0, -200});
  const auto alarms =
      alarms_for(audio, "alarms=dead-channel programme-channels=<3,2,1> unused-channels=<1>");
  ASSERT_EQ(alarms.size(), 1U);
  EXPECT_EQ(alarms[0].index("channel"), 3);
}

TEST(Alarms, ADeadChannelIsClearedUnderTheNumberThatItWasRaisedWith) {
  const Audio audio = tone(-23, 3, {16000, 4}).amplified({0, -200, 0, 0});
  Rig rig("ebur128meter alarms=dead-channel alarm-seconds=1 programme-channels=<0,1>");
  rig.push(audio);
  rig.set("programme-channels=<2,3>");
  rig.negotiate({SampleFormat::S16, 16000, 4});
  rig.push(audio);
  ASSERT_EQ(alarms_in(rig).size(), 2U);
  for (const Fields& alarm : alarms_in(rig)) EXPECT_EQ(alarm.index("channel"), 1);
}

TEST(Alarms, AGapOfOverAnHourIsSilence) {
  Rig rig("ebur128meter alarms=silence alarm-seconds=30 interval=0");
  rig.push(healthy(1));
  rig.send(gst_event_new_gap(GST_SECOND, 7200 * GST_SECOND));
  ASSERT_EQ(alarms_in(rig).size(), 1U);
  EXPECT_NEAR(seconds_of(alarms_in(rig)[0]), 1, 0.05);
}

}  // namespace
}  // namespace loudness::test
