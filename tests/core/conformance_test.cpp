// Every synthetic case of EBU Tech 3341 and Tech 3342, made from the recipes in their tables.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "core/audio/channel_weights.h"
#include "tests/core/measuring.h"

namespace loudness::test {
namespace {

constexpr double kTolerance = 0.1;
using std::numbers::pi;

double integrated(const Audio& audio) { return measure(audio).loudness.integrated_lufs; }

TEST(Tech3341, Cases1And2SteadyTones) {
  for (const double level : {-23, -33}) {
    const LoudnessReading reading = measure(tone(level, 20)).loudness;
    EXPECT_NEAR(reading.momentary_lufs, level, kTolerance);
    EXPECT_NEAR(reading.shortterm_lufs, level, kTolerance);
    EXPECT_NEAR(reading.integrated_lufs, level, kTolerance);
  }
}

TEST(Tech3341, Cases3To5Gates) {
  const Audio middle = tone(-36, 10) + tone(-23, 60) + tone(-36, 10);
  EXPECT_NEAR(integrated(middle), -23, kTolerance);
  EXPECT_NEAR(integrated(tone(-72, 10) + middle + tone(-72, 10)), -23, kTolerance);
  EXPECT_NEAR(integrated(tone(-26, 20) + tone(-20, 20.1) + tone(-26, 20)), -23, kTolerance);
}

TEST(Tech3341, Case6FiveChannels) {
  using enum Speaker;
  TestMeter meter;
  meter.configure(48000, 5);
  meter.set_weights(channel_weights({{FrontPair, FrontPair, Other, RearPair, RearPair}}, {}));
  const Audio audio = tone(0, 20, {48000, 5}).amplified({-28, -28, -24, -30, -30});
  EXPECT_NEAR(meter.add(audio).loudness.integrated_lufs, -23, kTolerance);
}

// Checks a reading every 10 ms, once `settling` seconds have passed.
void expect_steady(const Audio& period, int periods, double settling,
                   double LoudnessReading::*value) {
  Audio audio;
  for (int i = 0; i < periods; ++i) audio += period;
  TestMeter meter;
  for (std::size_t hop = 0; hop < audio.frames() / 480; ++hop) {
    const LoudnessReading reading = meter.add(audio.part(hop * 480, 480)).loudness;
    if (static_cast<double>(hop + 1) >= settling * 100) {
      ASSERT_NEAR(reading.*value, -23, kTolerance);
    }
  }
}

TEST(Tech3341, Case9ShortTermWindow) {
  expect_steady(tone(-20, 1.34) + tone(-30, 1.66), 5, 3, &LoudnessReading::shortterm_lufs);
}

TEST(Tech3341, Case12MomentaryWindow) {
  expect_steady(tone(-20, 0.18) + tone(-30, 0.22), 25, 1, &LoudnessReading::momentary_lufs);
}

// Twenty bursts at growing offsets: each in a file of its own, and all in one rising stream.
void expect_maxima(double length, double step, double LoudnessReading::*value) {
  TestMeter live;
  for (int i = 0; i < 20; ++i) {
    const Audio lead = silence(step * i);
    EXPECT_NEAR(measure(lead + tone(-23, length) + silence(1)).loudness.*value, -23, kTolerance);
    const Audio burst = lead + tone(-38 + i, length) + silence(length - step * i);
    EXPECT_NEAR(live.add(burst).loudness.*value, -38 + i, kTolerance);
  }
}

TEST(Tech3341, Cases10And11MaximumShortTerm) {
  expect_maxima(3, 0.15, &LoudnessReading::max_shortterm_lufs);
}

TEST(Tech3341, Cases13And14MaximumMomentary) {
  expect_maxima(0.4, 0.02, &LoudnessReading::max_momentary_lufs);
}

void expect_true_peak(const Audio& audio, double dbtp) {
  for (const PeakDetector detector : {PeakDetector::X4, PeakDetector::X8, PeakDetector::X16}) {
    const double reading = measure(audio, detector).max_true_peak_dbtp;
    EXPECT_LE(reading, dbtp + 0.2);
    EXPECT_GE(reading, dbtp - 0.4);
  }
}

TEST(Tech3341, Cases15To19TruePeakOfSines) {
  const auto sine = [](double amplitude, double divisor, double degrees) {
    return faded(tone(20 * std::log10(amplitude), 0.5, {}, 48000 / divisor, degrees), 0.01);
  };
  expect_true_peak(sine(0.5, 4, 0), -6);
  expect_true_peak(sine(0.5, 4, 45), -6);
  expect_true_peak(sine(0.5, 6, 60), -6);
  expect_true_peak(sine(0.5, 8, 67.5), -6);
  expect_true_peak(sine(1.41, 4, 45), 3);
}

TEST(Tech3341, Cases20To23TruePeakOfABurst) {
  const auto value = [](double n) {
    constexpr double kStart = 24 * 400;
    if (n >= kStart && n < kStart + 16) return std::sin(2 * pi * (n - kStart) / 16);
    return 0.5 * std::sin(2 * pi * (n < kStart ? n : n - 16) / 24);
  };
  const Audio fine = faded(wave(0.1, {192000, 1}, value), 0.01);
  for (const double offset : {0, 1, 2, 3}) {
    const auto decimated = [&](double frame) {
      double sum = 0;
      for (int k = -128; k <= 128; ++k) {
        const double n = 4 * frame + offset + k;
        if (n < 0 || n >= static_cast<double>(fine.frames())) continue;
        const double window = std::cyl_bessel_i(0.0, 10 * std::sqrt(1 - k * k / (128.0 * 128)));
        const double sinc = k == 0 ? 0.25 : std::sin(pi * k / 4) / (pi * k);
        sum += fine.at(static_cast<std::size_t>(n), 0) * sinc * window;
      }
      return sum / std::cyl_bessel_i(0.0, 10.0);
    };
    expect_true_peak(wave(0.1, {}, decimated), 0);
  }
}

TEST(Tech3342, Cases1To4AlsoWhenRepeated) {
  const std::vector<std::pair<std::vector<double>, double>> cases{
      {{-20, -30}, 10}, {{-20, -15}, 5}, {{-40, -20}, 20}, {{-50, -35, -20, -35, -50}, 15}};
  for (const auto& [levels, range] : cases) {
    Audio audio;
    for (const double level : levels) audio += tone(level, 20);
    TestMeter meter;
    EXPECT_NEAR(meter.add(audio).loudness.range_lu, range, 1);
    EXPECT_NEAR(meter.add(audio).loudness.range_lu, range, 1);
  }
}

}  // namespace
}  // namespace loudness::test
