// Several programmes in one stream.
#include <gtest/gtest.h>

#include <cmath>

#include "tests/gst/rig.h"
#include "tests/support/libebur128.h"

namespace loudness::test {
namespace {

Audio channels_of(const Audio& audio, const std::vector<std::size_t>& picked) {
  Audio part{audio.rate, picked.size(), {}};
  for (std::size_t frame = 0; frame < audio.frames(); ++frame) {
    for (const std::size_t channel : picked) part.samples.push_back(audio.at(frame, channel));
  }
  return part;
}

// Noise at full scale, as Dolby E looks, but for a tone in channels 2 and 3.
Audio tone_among_data(double dbfs) {
  Audio audio = noise(-0.01, 3, {48000, 6});
  const Audio sound = faded(tone(dbfs, 3), 0.02);
  for (std::size_t frame = 0; frame < audio.frames(); ++frame) {
    audio.at(frame, 2) = audio.at(frame, 3) = sound.at(frame, 0);
  }
  return audio;
}

TEST(ProgrammeChannels, TheMeterHearsOnlyThem) {
  const Fields fields = summary_of("ebur128meter programme-channels=<3,2>",
                                   tone_among_data(-20).amplified({0, 0, 0, 0.5, 0, 0}));
  EXPECT_NEAR(fields.number("integrated-loudness"), -19.75, 0.1);
  EXPECT_NEAR(fields.numbers("channel-true-peaks").at(0), -19.5, 0.05);
  EXPECT_EQ(fields.numbers("channel-true-peaks").size(), 2U);
  EXPECT_EQ(fields.index("max-true-peak-channel"), 3);
}

TEST(ProgrammeChannels, SixWithoutPositionsAreFivePointOne) {
  // The centre weighs 1, the LFE 0 and a surround 1.41, and one channel alone reads 3.01 LU low.
  for (const auto& [channel, lufs] : {std::pair{4U, -23.01}, {5U, -HUGE_VAL}, {7U, -21.52}}) {
    std::vector<double> gains(16, -400);
    gains[channel] = gains[12] = 0;
    const double read = summary_of("ebur128meter programme-channels=<2,3,4,5,6,7>",
                                   tone(-20, 1, {48000, 16}).amplified(gains))
                            .number("integrated-loudness");
    EXPECT_TRUE(read == lufs || std::abs(read - lufs) < 0.1) << channel << " reads " << read;
  }
}

TEST(ProgrammeChannels, TheOthersLeaveBitForBitAndInStep) {
  for (const std::string element :
       {"truepeaklimiter input-gain=30", "loudnessleveler lookahead-ms=300 initial-gain=-9"}) {
    for (const AudioFormat& format : {AudioFormat{SampleFormat::S32, 48000, 6},
                                      {SampleFormat::S24, 48000, 6},
                                      {SampleFormat::F32, 48000, 6, true}}) {
      const auto through = [&](const std::string& description, const Audio& audio) {
        AudioFormat own = format;
        own.channels = audio.channels;
        Rig rig(description);
        rig.negotiate(own);
        rig.push(audio, {1, 480, 5000});
        rig.finish();
        return rig.output().audio();
      };
      const Audio input = through("identity", tone_among_data(-20));
      const Audio output = through(element + " programme-channels=<2,3>", input);
      EXPECT_TRUE(channels_of(output, {0, 1, 4, 5}) == channels_of(input, {0, 1, 4, 5}));
      EXPECT_TRUE(channels_of(output, {2, 3}) == through(element, channels_of(input, {2, 3})));
      EXPECT_GT(std::abs(libebur128_loudness(channels_of(output, {2, 3})) + 20), 2);
    }
  }
}

TEST(ProgrammeChannels, DataThatLooksLikeBadSamplesIsLeftAlone) {
  Audio audio = tone(-20, 0.1, {48000, 3});
  audio.at(100, 2) = std::nan("");
  Rig rig("truepeaklimiter programme-channels=<0,1>");
  rig.push(audio);
  EXPECT_EQ(rig.finish().count("invalid-samples"), 0U);
  EXPECT_TRUE(std::isnan(rig.output().audio().at(100, 2)));
}

TEST(ProgrammeChannels, AWrongIndexIsAnErrorThatNamesIt) {
  for (const char* element : {"ebur128meter", "truepeaklimiter", "loudnessleveler"}) {
    for (const auto& [list, named] : {std::pair{"<0,7>", "channel 7"}, {"<1,0,1>", "channel 1"}}) {
      Rig rig(std::string(element) + " programme-channels=" + list);
      rig.negotiate({});
      EXPECT_NE(rig.push(rig.next_buffer(silence(0.01))), GST_FLOW_OK);
      EXPECT_NE(rig.mail().errors().at(0).find(named), std::string::npos);
    }
  }
}

}  // namespace
}  // namespace loudness::test
