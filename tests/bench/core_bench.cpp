// core's processors, with libebur128 beside them. Each case differs from the usual one in one way.
#include <hwy/targets.h>

#include <chrono>
#include <functional>

#include "core/leveler/leveler.h"
#include "core/meter/meter.h"
#include "core/simd/lanes.h"
#include "tests/bench/kernel_bench.h"
#include "tests/bench/material.h"
#include "tests/support/processing.h"

namespace loudness::test {
namespace {

enum class Signal : std::uint8_t { Music, Silence, Worst };

struct Case {
  std::size_t channels = 2;
  SampleFormat sample = SampleFormat::F32;
  bool planar = false;
  std::size_t frames = 8192;
  Signal signal = Signal::Music;
  std::int64_t target = 0;  // the best
  std::size_t hours_before = 0;
};

std::vector<std::pair<std::string, Case>> cases() {
  std::vector<std::pair<std::string, Case>> all{{"usual", {}},
                                                {"480 frames", {.frames = 480}},
                                                {"48 frames", {.frames = 48}},
                                                {"1 channel", {.channels = 1}},
                                                {"6 channels", {.channels = 6}},
                                                {"64 channels", {.channels = 64}},
                                                {"S16", {.sample = SampleFormat::S16}},
                                                {"S24", {.sample = SampleFormat::S24}},
                                                {"planar", {.planar = true}},
                                                {"silence", {.signal = Signal::Silence}},
                                                {"worst case", {.signal = Signal::Worst}},
                                                {"after 6 hours", {.hours_before = 6}}};
  if ((hwy::SupportedTargets() & HWY_AVX2) != 0) all.emplace_back("AVX2", Case{.target = HWY_AVX2});
  return all;
}

// Every sample of the worst case is as high as the highest, so that nothing can be pruned.
Audio audio_for(const Case& each) {
  const Audio& music = bench_music();
  Audio audio{.channels = each.channels, .samples = music.samples};
  audio.samples.resize(audio.frames() * each.channels);
  Random random(1);
  // Each pair of channels plays its own part of the music.
  for (std::size_t c = 0; c < each.channels; ++c) {
    for (std::size_t i = 0; i < audio.frames(); ++i) {
      const double sample = music.at((c / 2 * audio.frames() + i) % music.frames(), c % 2);
      if (each.signal == Signal::Music) audio.at(i, c) = sample;
      if (each.signal == Signal::Silence) audio.at(i, c) = 0;
      if (each.signal == Signal::Worst) audio.at(i, c) = below(random, 2) == 0 ? -1 : 1;
    }
  }
  return audio;
}

using Process = std::function<void(const AudioView&)>;

struct Subject {
  std::string name;
  std::function<Process(const AudioFormat&)> make;
  bool is_ours = true;
};

// With a reading and a new span each second, as for a message.
Process meter(const AudioFormat& format, PeakDetector detector) {
  const auto meter = std::make_shared<Meter>();
  meter->configure(format.rate, format.channels);
  meter->set_detector(detector);
  return [meter, due = std::int64_t{0}](const AudioView& audio) mutable {
    meter->process(audio);
    if (meter->position() < due) return;
    due += audio.format().rate;
    benchmark::DoNotOptimize(meter->reading());
    meter->start_span();
  };
}

Process libebur128(const AudioFormat& format, int peak_mode) {
  const std::shared_ptr<ebur128_state> state =
      new_ebur128({format.rate, format.channels},
                  peak_mode | EBUR128_MODE_I | EBUR128_MODE_LRA | EBUR128_MODE_HISTOGRAM);
  for (unsigned c = 0; c < format.channels; ++c) ebur128_set_channel(state.get(), c, EBUR128_LEFT);
  return [state](const AudioView& audio) {
    ebur128_add_frames_float(state.get(), reinterpret_cast<const float*>(audio.plane(0)),
                             audio.frames());
  };
}

Process limiter(const AudioFormat& format) {
  const auto limiter = std::make_shared<Limiter>();
  // The same as music at -8 LUFS under -1 dBTP, which integers could not hold.
  limiter->configure(format, {}, {.ceiling_dbtp = -7});
  return [limiter](const AudioView& audio) { limiter->process(audio); };
}

Process leveler(const AudioFormat& format) {
  const auto leveler = std::make_shared<Leveler>();
  leveler->configure(format, 5, std::vector<float>(format.channels, 1));
  return [leveler](const AudioView& audio) { leveler->process(audio); };
}

// Each buffer is copied into the cache first, as a decoder would leave it. That is not timed.
void run(benchmark::State& state, const Subject& subject, const Case& each) {
  using Clock = std::chrono::steady_clock;
  hwy::SetSupportedTargetsForTest(each.target);
  const Audio audio = audio_for(each);
  const Encoded source(audio, each.sample, each.planar);
  const Encoded buffers(audio.part(0, 8192), each.sample, each.planar);
  const Process process = subject.make(source.format());

  std::vector<double> times;
  const auto pass = [&] {
    double total = 0;
    in_pieces(audio.frames(), {8192 / each.frames * each.frames},
              [&](std::size_t first, std::size_t count) {
                copy_frames(source.view().slice(first, count), buffers.view().slice(0, count));
                Clock::time_point last = Clock::now();
                in_pieces(count, {each.frames}, [&](std::size_t start, std::size_t frames) {
                  process(buffers.view().slice(start, frames));
                  if (each.frames < 480 && start + frames < count) {
                    return;  // the clock would cost too much
                  }
                  const Clock::time_point now = Clock::now();
                  total += times.emplace_back(std::chrono::duration<double>(now - last).count());
                  last = now;
                });
              });
    return total;
  };
  for (std::size_t frames = 0; frames < std::size_t{3600} * 48000 * each.hours_before;
       frames += audio.frames()) {
    pass();
    times.clear();
  }
  while (state.KeepRunning()) state.SetIterationTime(pass());

  state.SetLabel(subject.is_ours ? simd::target_name() : "");
  report_time_per(state, "sample", audio.samples.size());
  if (each.frames < 480) return;
  const auto percentile = times.begin() + std::ssize(times) * 999 / 1000;
  std::nth_element(times.begin(), percentile, times.end());
  state.counters["buffer p99.9"] = *percentile;
}

void register_all() {
  const std::vector<Subject> subjects{
      {"meter 4x", [](auto& format) { return meter(format, PeakDetector::X4); }},
      {"meter sample", [](auto& format) { return meter(format, PeakDetector::Sample); }},
      {"meter 16x", [](auto& format) { return meter(format, PeakDetector::X16); }},
      {"limiter", limiter},
      {"leveler", leveler},
      {"libebur128 true peak",
       [](auto& format) { return libebur128(format, EBUR128_MODE_TRUE_PEAK); }, false},
      {"libebur128 sample",
       [](auto& format) { return libebur128(format, EBUR128_MODE_SAMPLE_PEAK); }, false}};
  for (const auto& [name, each] : cases()) {
    const bool suits_peer = each.sample == SampleFormat::F32 && !each.planar && each.target == 0 &&
                            each.hours_before == 0;
    for (const Subject& subject : subjects) {
      if (!subject.is_ours && !suits_peer) continue;
      auto* added =
          benchmark::RegisterBenchmark((subject.name + "/" + name).c_str(), run, subject, each);
      added->UseManualTime()->Unit(benchmark::kMillisecond);
      if (each.hours_before > 0) added->Iterations(10);
    }
  }
}

}  // namespace
}  // namespace loudness::test

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  loudness::test::register_kernels();
  loudness::test::register_all();
  benchmark::RunSpecifiedBenchmarks();
}
