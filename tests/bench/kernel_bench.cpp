// The kernels alone, on data in the first-level cache, and the clock to set them against.
#include "tests/bench/kernel_bench.h"

#include "core/analysis/k_weighting.h"
#include "core/audio/planes.h"
#include "core/audio/sample_io.h"
#include "core/simd/peaks.h"
#include "tests/bench/material.h"
#include "tests/support/encoded.h"

namespace loudness::test {
namespace {

constexpr std::size_t kSamples = 1920;
constexpr std::size_t kMargin = 64;

AlignedFloats noise_row() {
  const Audio audio = noise(0, 1, {48000, 1}).part(0, kSamples + 2 * kMargin);
  return {audio.samples.begin(), audio.samples.end()};
}

template <typename Kernel>
void time_kernel(benchmark::State& state, Kernel kernel) {
  while (state.KeepRunning()) kernel();
  report_time_per(state, "sample", kSamples);
}

// Each multiplication waits for the one before, which takes three cycles on current x86.
void clock_cycle(benchmark::State& state) {
  constexpr std::size_t kSteps = 1000;
  std::uint64_t value = 3;
  while (state.KeepRunning()) {
    for (std::size_t i = 0; i < kSteps; ++i) value *= value;
    benchmark::DoNotOptimize(value);
  }
  report_time_per(state, "cycle", 3 * kSteps);
}

void k_weighting(benchmark::State& state) {
  const simd::StretchFilter filter = to_stretch_filter(design_k_weighting(48000), kSamples / 2);
  std::array<simd::StretchFilter::State, 2> memory{};
  std::array<double, 2> powers{};
  AlignedFloats rows = noise_row();
  time_kernel(state, [&] {
    simd::filtered_powers(filter, memory, {rows.data(), kSamples / 2}, kSamples / 2, powers.data());
  });
}

// With a floor of zero, nothing is pruned.
void interpolator(benchmark::State& state, PeakDetector detector) {
  const Interpolator taps = meter_interpolator(detector);
  const AlignedFloats row = noise_row();
  time_kernel(state, [&] { simd::highest_level(taps, &row[kMargin], kSamples, 0); });
}

void conversion(benchmark::State& state, SampleFormat format) {
  const Encoded audio(noise(-6, 1).part(0, kSamples / 2), format);
  SampleIo io(2);
  AlignedFloats rows(kSamples);
  time_kernel(state, [&] { io.read(audio.view(), {rows.data(), kSamples / 2}); });
}

void gain(benchmark::State& state, SampleFormat format) {
  const Encoded audio(noise(-6, 1).part(0, kSamples / 2), format);
  SampleIo io(2);
  AlignedFloats gains(kSamples, 1);
  time_kernel(state, [&] { io.apply_gain(audio.view(), {gains.data(), 0}); });
}

}  // namespace

void register_kernels() {
  using benchmark::RegisterBenchmark;
  RegisterBenchmark("kernel/clock", clock_cycle);
  RegisterBenchmark("kernel/K-weighting", k_weighting);
  RegisterBenchmark("kernel/4x", interpolator, PeakDetector::X4);
  RegisterBenchmark("kernel/8x", interpolator, PeakDetector::X8);
  RegisterBenchmark("kernel/16x", interpolator, PeakDetector::X16);
  RegisterBenchmark("kernel/read F32", conversion, SampleFormat::F32);
  RegisterBenchmark("kernel/read S16", conversion, SampleFormat::S16);
  RegisterBenchmark("kernel/read S24", conversion, SampleFormat::S24);
  RegisterBenchmark("kernel/gain F32", gain, SampleFormat::F32);
  RegisterBenchmark("kernel/gain S16", gain, SampleFormat::S16);
}

}  // namespace loudness::test
