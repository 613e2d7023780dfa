// The audio that the benchmarks run on, and how they report.
#pragma once

#include <benchmark/benchmark.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "tests/support/libebur128.h"

namespace loudness::test {

// Stereo at 48 kHz and -14 LUFS. LOUDNESS_MUSIC names a file of raw floats to take it from.
inline const Audio& bench_music() {
  static const Audio audio = [] {
    const char* path = std::getenv("LOUDNESS_MUSIC");
    if (path == nullptr) return at_loudness(music(30), -14);
    std::vector<float> floats(std::filesystem::file_size(path) / sizeof(float));
    std::ifstream(path, std::ios::binary)
        .read(reinterpret_cast<char*>(floats.data()), std::ssize(floats) * 4);
    return at_loudness({.samples = {floats.begin(), floats.end()}}, -14);
  }();
  return audio;
}

// Adds the CPU time for each of the `count` things that an iteration handles.
inline void report_time_per(benchmark::State& state, const char* thing, std::size_t count) {
  using benchmark::Counter;
  state.counters[thing] =
      Counter(static_cast<double>(count), Counter::kIsIterationInvariantRate | Counter::kInvert);
}

}  // namespace loudness::test
