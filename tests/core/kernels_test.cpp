// Each vector kernel against plain double-precision code, on every target that this CPU has.
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <numbers>
#include <numeric>

#include "core/analysis/k_weighting.h"
#include "core/audio/planes.h"
#include "core/audio/sample_io.h"
#include "core/simd/fourier.h"
#include "core/simd/peaks.h"
#include "core/simd/ramps.h"
#include "core/simd/samples.h"
#include "tests/support/encoded.h"
#include "tests/support/reference.h"

namespace loudness::test {
namespace {

class Kernels : public testing::TestWithParam<std::int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

INSTANTIATE_TEST_SUITE_P(Target, Kernels, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& each) { return hwy::TargetName(each.param); });

void to_floats(const Audio& audio, float* to) {
  std::transform(audio.samples.begin(), audio.samples.end(), to,
                 [](double sample) { return static_cast<float>(sample); });
}

// Mono audio as floats, with silence on both sides for the kernels to read.
class Padded {
 public:
  static constexpr std::size_t kMargin = 160;

  explicit Padded(const Audio& audio) : values_(audio.frames() + 4 * kMargin) {
    to_floats(audio, &values_[2 * kMargin]);
  }
  [[nodiscard]] const float* samples() const { return &values_[2 * kMargin]; }
  // These take in the ringing at both ends.
  [[nodiscard]] const float* intervals() const { return &values_[kMargin]; }
  [[nodiscard]] std::size_t count() const { return values_.size() - 2 * kMargin; }

 private:
  std::vector<float> values_;
};

TEST_P(Kernels, DispatchPicksTheTarget) {
  EXPECT_STREQ(simd::target_name(), hwy::TargetName(GetParam()));
}

TEST_P(Kernels, KWeightingMatchesTheRecursion) {
  for (const int rate : {1000, 8000, 44100, 48000, 192000, 768000}) {
    const KWeighting design = design_k_weighting(rate);
    const auto hop = static_cast<std::size_t>(rate / 100);
    const auto section = [](const Biquad& f) { return Section{f.b0, f.b1, f.b2, f.a1, f.a2}; };
    const simd::StretchFilter filter = to_stretch_filter(design, hop);
    Audio offset = tone(-30, 0.3, {rate, 1}, 200);
    for (double& sample : offset.samples) sample += 0.5;

    // Three rows are a pair and a single one. Each signal takes its turn in each row.
    std::array signals{noise(-6, 0.3, {rate, 1}), tone(0, 0.3, {rate, 1}, 20), offset};
    const std::size_t frames = offset.frames();
    for (std::size_t turn = 0; turn < signals.size(); ++turn) {
      std::rotate(signals.begin(), signals.begin() + 1, signals.end());
      Planes planes(signals.size(), 0, frames);
      const Rows x = planes.append(frames);
      for (std::size_t c = 0; c < signals.size(); ++c) to_floats(signals[c], x[c]);
      for (std::size_t c = 0; c < signals.size(); ++c) {
        std::array<double, signals.size()> powers{};
        std::array<simd::StretchFilter::State, signals.size()> states{};
        double energy = 0;
        for (std::size_t done = 0, size = 1; done < frames;
             done += size, size = size < hop ? hop : done % 97 + 1) {
          const std::size_t count = std::min(size, frames - done);
          simd::filtered_powers(filter, states, x.later(done), count, powers.data());
          energy += powers[c] * static_cast<double>(count);
        }
        const auto y = filtered(std::array{section(design.shelf), section(design.high_pass)},
                                rounded(signals[c]).samples);
        const double expected = std::inner_product(y.begin(), y.end(), y.begin(), 0.0);
        EXPECT_NEAR(10 * std::log10(energy / expected), 0, 0.005) << rate << " Hz, row " << c;
      }
    }
  }
}

TEST_P(Kernels, KWeightingStateReachesZeroAndNoDenormal) {
  const simd::StretchFilter filter = to_stretch_filter(design_k_weighting(48000), 480);
  std::array<simd::StretchFilter::State, 1> states{};
  double power = 0;
  Planes planes(1, 0, 480);
  const Rows x = planes.append(480);
  to_floats(noise(0, 0.01, {48000, 1}), x[0]);
  simd::filtered_powers(filter, states, x, 480, &power);
  ASSERT_GT(power, 0);
  std::fill_n(x[0], 480, 0.0F);
  for (int hop = 0; hop < 100; ++hop) {
    simd::filtered_powers(filter, states, x, 480, &power);
    for (const float value : states[0]) ASSERT_NE(std::fpclassify(value), FP_SUBNORMAL);
  }
  EXPECT_EQ(states[0], simd::StretchFilter::State{});
}

TEST_P(Kernels, PeaksMatchConvolution) {
  Random random(1);
  for (std::size_t kind = 0; kind < kHostileKinds; ++kind) {
    const Audio audio = rounded(hostile(kind, 0.03, {48000, 1}, random));
    const Padded x(audio);
    const auto level = [&](PeakDetector detector) {
      return to_db(simd::highest_level(meter_interpolator(detector), x.intervals(), x.count(), 0));
    };
    EXPECT_EQ(to_db(simd::largest_magnitude(x.samples(), audio.frames())), sample_peak(audio));
    EXPECT_EQ(level(PeakDetector::Sample), sample_peak(audio));
    EXPECT_NEAR(level(PeakDetector::X4), true_peak(audio, annex2_filter()), 1e-5) << kind;
    // The parabolas find what lies between the sixteenths: at most -20 log10 cos(pi / 32) more.
    const double fine = true_peak(audio, long_filter());
    EXPECT_NEAR(level(PeakDetector::X16), fine + 0.021, 0.022) << kind;
    EXPECT_NEAR(level(PeakDetector::X8), fine + 0.021, 0.03) << kind;
  }
}

TEST_P(Kernels, PruningChangesNoLevel) {
  Random random(2);
  for (const int rate : {44100, 96000, 352800}) {
    std::vector<Interpolator> all = interpolators_of_known_meters(rate, PeakDetector::X16);
    if (all.size() < simd::kMostInterpolators) {
      all.push_back(meter_interpolator(PeakDetector::Parabolic));
    }
    for (std::size_t kind = 0; kind <= kHostileKinds; ++kind) {
      const Padded x(kind < kHostileKinds ? hostile(kind, 0.02, {48000, 1}, random)
                                          : music(0.02, {48000, 1}));
      const std::size_t ticks = x.count() / simd::kTickFrames;
      std::vector<float> exact(ticks);
      for (Interpolator unpruned : all) {
        unpruned.chord_gain = unpruned.bend_gain = 1e6;
        for (std::size_t t = 0; t < ticks; ++t) {
          exact[t] = simd::highest_level(unpruned, x.intervals() + t * simd::kTickFrames,
                                         simd::kTickFrames, exact[t]);
        }
      }
      const float floor = 0.9F * *std::max_element(exact.begin(), exact.end());
      std::vector<float> levels(ticks + simd::kMaxLanes);
      EXPECT_TRUE(simd::raise_tick_levels(all, x.intervals(), ticks, floor, levels.data()));
      for (std::size_t t = 0; t < ticks; ++t) {
        ASSERT_EQ(std::max(levels[t], floor), std::max(exact[t], floor)) << rate << " " << kind;
      }
    }
  }
}

TEST_P(Kernels, AChangingGainKeepsLevelsUnderTheirBound) {
  constexpr std::size_t kReachTicks = Interpolator::kLongestMeterReach / simd::kTickFrames;
  Random random(3);
  for (std::size_t kind = 0; kind < kHostileKinds; ++kind) {
    const Padded audio(hostile(kind, 0.04, {48000, 1}, random));
    const std::size_t ticks = audio.count() / simd::kTickFrames;
    std::vector<float> knots(ticks + 64, 0.5F);
    for (std::size_t t = 1; t < knots.size(); ++t) {
      const double step = t % 40 < 10 ? uniform(random, -0.05, 0.05) : 0;
      knots[t] = std::clamp(knots[t - 1] + static_cast<float>(step), 0.05F, 1.0F);
    }
    std::vector<float> gained(audio.count() + 2 * Padded::kMargin);
    simd::multiply_by_ramp(audio.intervals(), &knots[16], ticks, &gained[Padded::kMargin]);
    for (const Interpolator& each : interpolators_of_known_meters(44100, PeakDetector::X16)) {
      std::vector<float> before(knots.size());
      std::vector<float> after(knots.size());
      std::vector<float> bounds(knots.size());
      simd::raise_tick_levels({&each, 1}, audio.intervals(), ticks, 0, &before[16]);
      simd::raise_tick_levels({&each, 1}, &gained[Padded::kMargin], ticks, 0, after.data());
      simd::bound_gained_levels(&before[16], &knots[16], ticks, kReachTicks, each.slope_gain,
                                bounds.data());
      for (std::size_t t = 0; t < ticks; ++t) {
        ASSERT_LE(after[t], bounds[t] + 1e-5) << kind << ' ' << t;
      }
    }
  }
}

TEST_P(Kernels, FindsThePlaceOfALevel) {
  Audio audio = noise(-20, 0.01, {48000, 1});
  audio.at(333, 0) = -0.5;
  const Padded x(audio);
  EXPECT_EQ(simd::find_level(meter_interpolator(PeakDetector::Sample), x.samples(), 480, 0.5), 333);
  EXPECT_EQ(simd::smallest(x.samples(), 334), -0.5);
  EXPECT_GT(simd::smallest(x.samples(), 333), -0.11);
}

TEST_P(Kernels, EveryFormatAndLayoutIsReadAndScaled) {
  Random random(3);
  for (const SampleFormat sample : kSampleFormats) {
    for (const std::size_t channels : {1U, 2U, 3U, 4U, 6U, 7U, 70U}) {
      for (const std::size_t frames : {1U, 15U, 16U, 17U, 100U, 1100U}) {
        const Audio audio = rounded(noise(0, 0.03, {48000, channels}).part(0, frames), sample);
        const Encoded encoded(audio, sample, below(random, 2) == 0);
        Planes planes(channels, 0, frames);
        const Rows rows = planes.append(frames);
        SampleIo io(channels);
        ASSERT_EQ(io.read(encoded.view(), rows), 0);

        Audio scaled = audio;
        for (std::size_t i = 0; i < frames; ++i) {
          for (std::size_t c = 0; c < channels; ++c) {
            ASSERT_EQ(rows[c][i], static_cast<float>(audio.at(i, c)));
            rows[c][i] = static_cast<float>(below(random, 64)) / 32;  // exact products, some over
            scaled.at(i, c) *= rows[c][i];
          }
        }
        io.apply_gain(encoded.view(), rows);
        const Audio result = decoded(encoded.view());
        const Audio expected = rounded(scaled, sample);
        for (std::size_t i = 0; i < result.samples.size(); ++i) {
          // A float holds a 24-bit product only to half a step, before it is rounded.
          const double slack = quantization_step(sample) == 0x1p-23 ? 0x1p-23 : 0;
          ASSERT_NEAR(result.samples[i], expected.samples[i], slack);
        }
      }
    }
  }
}

TEST_P(Kernels, InvalidSamplesBecomeZeroAndAreCounted) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  const Audio audio{48000, 1, {0.5, std::nan(""), kInfinity, -kInfinity, 1.1e6, -1e6, 1e-40}};
  for (const SampleFormat sample : {SampleFormat::F32, SampleFormat::F64}) {
    const Encoded encoded(audio, sample);
    std::vector<float> values(7);
    EXPECT_EQ(simd::decode(sample, encoded.view().plane(0), 7, values.data()), 4);
    EXPECT_EQ(values, (std::vector<float>{0.5, 0, 0, 0, 0, -1e6, 0}));
    simd::scale(sample, encoded.view().plane(0), 6, std::vector<float>(6, 2).data());
    EXPECT_EQ(decoded(encoded.view().slice(0, 6)).samples,
              (std::vector<double>{1, 0, 0, 0, 0, -2e6}));
  }
}

TEST_P(Kernels, RampsRunStraightBetweenKnots) {
  constexpr std::size_t kTicks = 37;
  Random random(4);
  std::array<std::vector<float>, 3> knots;
  for (std::vector<float>& row : knots) {
    row.resize(kTicks + 1 + simd::kMaxLanes);
    for (float& knot : row) knot = static_cast<float>(uniform(random, 0, 1));
  }
  const auto line = [&](std::size_t row, std::size_t frame) {
    const float* knot = &knots.at(row)[frame / simd::kTickFrames];
    return std::lerp(double{knot[0]}, double{knot[1]},
                     static_cast<double>(frame % simd::kTickFrames) / 8);
  };
  const std::size_t frames = kTicks * simd::kTickFrames;
  std::vector<float> two(frames + simd::kMaxLanes);
  std::vector<float> three = two;
  std::vector<float> multiplied = two;
  std::vector<float> one = two;
  const std::array<const float*, 3> rows{&knots[0][1], &knots[1][1], &knots[2][1]};
  simd::product_of_ramps(std::span(rows).first(1), kTicks, one.data());
  simd::product_of_ramps(std::span(rows).first(2), kTicks, two.data());
  simd::product_of_ramps(rows, kTicks, three.data());
  simd::multiply_by_ramp(two.data(), &knots[2][1], kTicks, multiplied.data());
  simd::blend_to_unity(two.data(), &knots[2][1], kTicks);
  for (std::size_t i = 0; i < frames; ++i) {
    ASSERT_NEAR(one[i], line(0, i), 1e-6);
    ASSERT_NEAR(three[i], line(0, i) * line(1, i) * line(2, i), 1e-6);
    ASSERT_NEAR(multiplied[i], line(0, i) * line(1, i) * line(2, i), 1e-6);
    ASSERT_NEAR(two[i], std::lerp(line(0, i) * line(1, i), 1.0, line(2, i)), 1e-6);
  }
  EXPECT_EQ(multiplied[frames], 0);
}

TEST_P(Kernels, WindowsTakeTheMinimumAndTheAverage) {
  const Padded values(noise(0, 0.002, {48000, 1}));
  std::vector<float> lowest(128);
  std::vector<float> averages(128);
  for (const int length : {1, 2, 9, 40}) {
    simd::sliding_minimum(values.samples(), static_cast<std::size_t>(length), 90, lowest.data());
    simd::moving_average(values.samples(), static_cast<std::size_t>(length), 90, averages.data());
    for (std::size_t i = 0; i < 90; ++i) {
      const float* end = values.samples() + i + 1;
      EXPECT_EQ(lowest[i], *std::min_element(end - length, end));
      EXPECT_NEAR(averages[i], std::accumulate(end - length, end, 0.0) / length, 1e-6);
    }
  }
}

TEST_P(Kernels, RoundsToTheNearestStepAndSaturates) {
  std::vector<double> values = noise(-3, 0.002, {48000, 1}).samples;
  values.insert(values.end(), {1, -1, 1e6, -1e6, 0x1p-24, 0x3p-24, -0x3p-24});
  for (const int bits : {20, 24, 32}) {
    std::vector<std::int32_t> rounded(values.size() + 1, 7);
    simd::round_to_bits(values.data(), values.size(), bits, rounded.data());
    const std::int64_t steps = std::int64_t{1} << (bits - 1);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::int64_t nearest = std::llrint(std::ldexp(values[i], bits - 1));
      ASSERT_EQ(rounded[i], std::clamp(nearest, -steps, steps - 1) << (32 - bits));
    }
    EXPECT_EQ(rounded.back(), 7);
  }
}

TEST_P(Kernels, TheSpectrumMatchesTheDefinitionOfTheTransform) {
  using simd::Fourier;
  constexpr double kTurn = 2 * std::numbers::pi / Fourier::kPoints;
  const Padded audio(noise(-10, 0.02, {48000, 1}));
  const float* samples = audio.samples() + 1;
  std::vector<float> powers(Fourier::kBins);
  simd::power_spectrum(Fourier(), samples, powers.data());
  for (std::size_t k = 0; k < Fourier::kBins; ++k) {
    std::complex<double> bin;
    for (std::size_t i = 0; i < Fourier::kPoints; ++i) {
      const double angle = kTurn * static_cast<double>(i);
      bin +=
          samples[i] * (1 - std::cos(angle)) / 2 * std::polar(1.0, angle * static_cast<double>(k));
    }
    ASSERT_NEAR(std::sqrt(powers[k]), std::abs(bin), 1e-5) << k;
  }
}

TEST_P(Kernels, SwapsExactlyTheBytesAskedFor) {
  for (std::size_t count = 0; count < 200; ++count) {
    std::vector<std::byte> a(201, std::byte{1});
    std::vector<std::byte> b(201, std::byte{2});
    simd::swap_bytes(a.data() + 1, b.data(), count);
    ASSERT_EQ(std::count(a.begin(), a.end(), std::byte{2}), count);
    ASSERT_EQ(std::find(b.begin(), b.end(), std::byte{2}) - b.begin(), count);
  }
}

}  // namespace
}  // namespace loudness::test
