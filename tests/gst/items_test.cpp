// Cues: where they come from, what the meter reports of an item, and the gain of a known one.
#include <gtest/gtest.h>

#include <cmath>

#include "tests/gst/cues.h"
#include "tests/gst/rig.h"
#include "tests/support/libebur128.h"

namespace loudness::test {
namespace {

std::vector<Fields> items_of(Rig& rig) { return rig.mail().named("ebur128meter-item"); }

TEST(Items, TheMeterReportsEachAloneAndIsNotDisturbed) {
  const std::array items{rounded(music(3.001).amplified(8)), rounded(speech(4.3).amplified(-9)),
                         rounded(tone(-23, 2))};
  const Audio before = rounded(tone(-5, 1.003));
  Rig rig("ebur128meter");
  rig.push(before);
  for (std::size_t i = 0; i < items.size(); ++i) {
    rig.send(cue("id=item" + std::to_string(i) + ", title=\"A <title>\""));
    EXPECT_EQ(items_of(rig).size(), i);
    rig.push(items.at(i), {777});
  }
  EXPECT_EQ(rig.finish().text(),
            summary_of("ebur128meter", before + items[0] + items[1] + items[2]).text());

  ASSERT_EQ(items_of(rig).size(), items.size());
  std::size_t start = before.frames();
  for (std::size_t i = 0; i < items.size(); start += items.at(i++).frames()) {
    const Fields item = items_of(rig)[i];
    EXPECT_EQ(item.string("id"), "item" + std::to_string(i));
    EXPECT_EQ(item.string("title"), "A <title>");
    EXPECT_EQ(item.count("timestamp"), duration_of(start, 48000));
    EXPECT_EQ(item.count("duration"), duration_of(items.at(i).frames(), 48000));
    EXPECT_NEAR(item.number("integrated-loudness"), libebur128_loudness(items.at(i)), 0.01);
    EXPECT_NEAR(item.number("max-sample-peak"), sample_peak(items.at(i)), 1e-4);
    EXPECT_LT(item.count("max-true-peak-time") - item.count("timestamp"), item.count("duration"));
  }
}

TEST(Items, NoMessageComesWithoutACue) {
  Rig rig("ebur128meter");
  rig.push(tone(-23, 1));
  rig.start_stream("second");
  rig.push(tone(-23, 1));
  rig.finish();
  EXPECT_TRUE(items_of(rig).empty());
  EXPECT_TRUE(rig.output().notes().empty());
}

TEST(Items, TheTimeOfDayComesFromAReferenceTimestampOrElseTheSystem) {
  const auto utc_time = [](const char* clock, guint64 seconds) {
    Rig rig("ebur128meter");
    Owned<GstBuffer> buffer = rig.next_buffer(tone(-23, 1));
    gst_buffer_add_reference_timestamp_meta(buffer.get(),
                                            Owned<GstCaps>(gst_caps_from_string(clock)).get(),
                                            seconds * GST_SECOND, GST_CLOCK_TIME_NONE);
    start_item(rig.element(), "running-time=250000000");
    rig.push(std::move(buffer));
    rig.finish();
    return items_of(rig).at(0).string("utc-time");
  };
  // NTP counts from 1900 (RFC 5905), and PTP is 37 leap seconds ahead.
  EXPECT_EQ(utc_time("timestamp/x-unix", 1'700'000'000), "2023-11-14T22:13:20.250Z");
  EXPECT_EQ(utc_time("timestamp/x-ntp", 3'908'988'800), "2023-11-14T22:13:20.250Z");
  EXPECT_EQ(utc_time("timestamp/x-ptp, domain=0", 1'700'000'037), "2023-11-14T22:13:20.250Z");
  const gint64 earliest = g_get_real_time() / G_USEC_PER_SEC;
  const Owned<GDateTime> time(
      g_date_time_new_from_iso8601(utc_time("timestamp/x-other", 5).c_str(), nullptr));
  EXPECT_GE(g_date_time_to_unix(time.get()), earliest);
  EXPECT_LE(g_date_time_to_unix(time.get()), g_get_real_time() / G_USEC_PER_SEC);
}

class CueingElements : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(, CueingElements,
                         testing::Values("ebur128meter", "loudnessleveler max-boost=0 max-cut=0",
                                         "loudnessleveler max-boost=0 max-cut=0 lookahead-ms=700"),
                         [](const auto& test) { return std::to_string(test.index); });

TEST_P(CueingElements, TheSignalSendsAnEventAtItsFrame) {
  for (const bool planar : {false, true}) {
    const Audio audio = rounded(noise(-20, 2));
    Rig rig(GetParam());
    rig.negotiate({.planar = planar});
    GstSegment segment = time_segment(5 * GST_SECOND);
    segment.base = 100 * GST_SECOND;
    rig.start_segment(segment);
    start_item(rig.element(), "id=c, running-time=(guint64)101500020833");
    start_item(rig.element(), "id=b, running-time=(guint64)101250000000");
    rig.push(audio.between(0, 1));
    start_item(rig.element(), "id=a, running-time=5");  // which has passed
    rig.push(audio.between(1, 2), {1 << 20});
    rig.finish();
    EXPECT_TRUE(rig.output().story().ends_with(
        "48000 custom-downstream 12000 custom-downstream 12001 custom-downstream 23999 eos"));
    EXPECT_EQ(rig.output().notes().at(2).text, "loudness-item, id=(string)c;");
    EXPECT_TRUE(rig.output().audio() == audio);
    EXPECT_LE(std::abs(GST_CLOCK_DIFF(rig.output().pieces().back().pts() +
                                          rig.output().pieces().back().buffer->duration,
                                      7 * GST_SECOND)),
              2);
  }
}

TEST_P(CueingElements, EachStreamIsCuedOnceWithItsIdAndTitle) {
  Rig rig(GetParam() + " item-per-stream=true");
  rig.negotiate({});
  rig.start_stream("one");
  rig.send(tags("title=First"));
  rig.push(tone(-23, 1));
  rig.start_stream("two");
  rig.send(cue("id=given"));
  rig.push(tone(-23, 1));
  rig.finish();
  const auto notes = rig.output().notes();
  ASSERT_EQ(notes.size(), 3);
  EXPECT_EQ(notes[1].text, "loudness-item, id=(string)one, title=(string)First;");
  EXPECT_EQ(notes[2].text, "loudness-item, id=(string)given;");
  EXPECT_EQ(notes[2].frame, 48000);
}

TEST_P(CueingElements, ABadFieldIsIgnoredWithOneWarning) {
  Rig rig(GetParam());
  rig.negotiate({});
  for (const char* fields : {"loudness=loud", "loudness=200.0", "loudness=(double)nan"}) {
    rig.send(cue(fields));
  }
  ASSERT_EQ(rig.mail().warnings().size(), 1);
  EXPECT_NE(rig.mail().warnings()[0].find("loudness"), std::string::npos);
  start_item(rig.element(), "id=7, title=kept, running-time=soon");
  rig.push(tone(-23, 1));
  rig.finish();
  EXPECT_EQ(rig.mail().warnings().size(), 2);
  EXPECT_EQ(rig.output().notes().back().text, "loudness-item, title=(string)kept;");
}

class KnownItems : public testing::TestWithParam<int> {
 protected:
  static std::string leveler(const std::string& properties = "") {
    return "loudnessleveler lookahead-ms=" + std::to_string(GetParam()) + " " + properties;
  }
};

INSTANTIATE_TEST_SUITE_P(, KnownItems, testing::Values(1, 5, 40, 3000));

TEST_P(KnownItems, AreOnTargetWithOneFixedGain) {
  const std::array items{music(4).amplified(9), speech(5).amplified(-12), music(0.7).amplified(3),
                         tone(-40, 2) + tone(-25, 2)};
  Rig rig(leveler());
  rig.negotiate({});
  for (const Audio& item : items) {
    rig.send(cue("loudness=(double)" + std::to_string(libebur128_loudness(item))));
    rig.push(item);
  }
  rig.finish();
  std::size_t start = 0;
  for (const Audio& item : items) {
    const Audio output = rig.output().audio().part(start, item.frames());
    EXPECT_NEAR(libebur128_loudness(output), -23, 0.1);
    const double gain = std::pow(10.0, (-23 - libebur128_loudness(item)) / 20);
    for (std::size_t frame = 260; frame < item.frames() - 260; frame += 7) {
      ASSERT_NEAR(output.at(frame, 0), item.at(frame, 0) * gain, 1e-5) << start << " " << frame;
    }
    start += item.frames();
  }
}

TEST_P(KnownItems, HaveTheirGainFromTheFirstFrameWithoutAClick) {
  const Audio audio = tone(-20, 2, {}, 100, 90);
  for (const auto& [lufs, gain] : {std::pair{"-11.0", -8.0}, {"-30.0", 6.0}}) {
    Rig rig(leveler("max-cut=8 max-boost=6"));
    rig.negotiate({});
    rig.send(cue("loudness=-23.0"));
    rig.push(audio.part(0, 48003));
    rig.send(cue(std::string("loudness=") + lufs));
    rig.push(audio.part(48003, 47997));
    rig.finish();
    const Audio output = rig.output().audio();
    EXPECT_TRUE(output.part(0, 47750) == rounded(audio).part(0, 47750));
    EXPECT_LT(roughness(output.between(0.9, 1.1)), 1.5e-3);  // a step would make 0.06 or more
    const std::size_t first = GetParam() < 5 ? 48003 + 80 : 48003;
    EXPECT_NEAR(to_db(output.at(first, 0) / audio.at(first, 0)), gain, 0.001);
  }
}

TEST_P(KnownItems, DoNotMakeABlastOfALoudEnd) {
  Rig rig(leveler());
  rig.negotiate({});
  for (const int lufs : {-10, -35}) {
    rig.send(cue("loudness=(double)" + std::to_string(lufs)));
    rig.push(tone(lufs, 1));
  }
  rig.finish();
  EXPECT_NEAR(sample_peak(rig.output().audio()), -23, 0.01);
}

// ReplayGain 2.0 brings a track to -18 LUFS, and RFC 7845 to -23 in steps of 1/256 dB.
TEST_P(KnownItems, ComeFromGainTags) {
  const std::string both = "replaygain-track-gain=-7.0, replaygain-album-gain=-4.0";
  for (const auto& [use, text, gain] :
       {std::tuple{"track", both, -12.0},
        {"album", both, -9},
        {"none", both, 0},
        {"album", "replaygain-track-gain=-7.0", -12},
        {"track", "replaygain-track-gain=-7.0, replaygain-reference-level=83.0", -6},
        {"track", "replaygain-track-gain=-7.0, replaygain-reference-level=-14.0", -16},
        {"track", R"(extended-comment="R128_TRACK_GAIN=-2304")", -9},
        {"album", R"(extended-comment={ "R128_TRACK_GAIN=-2304", "r128_album_gain=512" })", 2},
        {"track", "title=untagged", 0}}) {
    const Audio audio = tone(-23, 0.2);
    Rig rig(leveler(std::string("reset-on-new-stream=true use-tags=") + use));
    rig.negotiate({});
    rig.send(tags("replaygain-track-gain=3.0, replaygain-album-gain=3.0"));
    rig.push(audio);
    rig.start_stream("second");
    rig.send(tags(text));
    rig.push(audio);
    rig.finish();
    EXPECT_NEAR(gain_at(audio, rig.output().audio().between(0.2, 0.4), 0.1), gain, 0.01)
        << use << " " << text;
  }
}

}  // namespace
}  // namespace loudness::test
