#include "tests/support/audio.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace loudness::test {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;

double amplitude(double db) { return std::pow(10.0, db / 20); }

std::size_t frames_in(double seconds, int rate) {
  return static_cast<std::size_t>(std::llround(seconds * rate));
}

}  // namespace

Audio Audio::part(std::size_t first, std::size_t count) const {
  const double* start = samples.data() + first * channels;
  return {rate, channels, {start, start + count * channels}};
}

Audio Audio::between(double from_seconds, double to_seconds) const {
  const std::size_t first = frames_in(from_seconds, rate);
  return part(first, std::min(frames(), frames_in(to_seconds, rate)) - first);
}

Audio Audio::amplified(double db) const { return amplified(std::vector<double>(channels, db)); }

Audio Audio::amplified(const std::vector<double>& db) const {
  Audio result = *this;
  for (std::size_t c = 0; c < channels; ++c) {
    const double gain = amplitude(db.at(c));
    for (std::size_t i = 0; i < frames(); ++i) result.at(i, c) *= gain;
  }
  return result;
}

Audio& Audio::operator+=(const Audio& next) {
  rate = next.rate;
  channels = next.channels;
  samples.insert(samples.end(), next.samples.begin(), next.samples.end());
  return *this;
}

// Not the standard distributions, whose values differ between libraries.
double uniform(Random& random, double lowest, double highest) {
  return lowest + (highest - lowest) * static_cast<double>(random() >> 11) * 0x1p-53;
}

std::size_t below(Random& random, std::size_t end) {
  return static_cast<std::size_t>(random() % end);
}

Audio wave(double seconds, Shape shape, const std::function<double(double)>& value) {
  Audio audio = silence(seconds, shape);
  for (std::size_t i = 0; i < audio.frames(); ++i) {
    std::fill_n(&audio.at(i, 0), shape.channels, value(static_cast<double>(i)));
  }
  return audio;
}

Audio silence(double seconds, Shape shape) {
  return {shape.rate, shape.channels,
          std::vector<double>(frames_in(seconds, shape.rate) * shape.channels)};
}

Audio tone(double dbfs, double seconds, Shape shape, double hertz, double degrees) {
  const double peak = amplitude(dbfs);
  return wave(seconds, shape, [=](double frame) {
    return peak * std::sin(kTurn * (std::fmod(hertz * frame / shape.rate, 1) + degrees / 360));
  });
}

Audio noise(double dbfs, double seconds, Shape shape, std::uint64_t seed) {
  Random random(seed);
  const double peak = amplitude(dbfs);
  Audio audio = silence(seconds, shape);
  for (double& sample : audio.samples) sample = uniform(random, -peak, peak);
  return audio;
}

Audio faded(Audio audio, double seconds) {
  const std::size_t length = frames_in(seconds, audio.rate);
  for (std::size_t i = 0; i < length; ++i) {
    const double along = static_cast<double>(i) / static_cast<double>(length);
    for (std::size_t c = 0; c < audio.channels; ++c) {
      audio.at(i, c) *= (1 - std::cos(kTurn / 2 * along)) / 2;
      audio.at(audio.frames() - 1 - i, c) *= (1 - std::cos(kTurn / 2 * along)) / 2;
    }
  }
  return audio;
}

Audio speech(double seconds, Shape shape, std::uint64_t seed) {
  Random random(seed);
  double start = 0;
  double length = 0;
  double level = 0;
  double pitch = 0;
  return wave(seconds, shape, [&](double frame) {
    const double time = frame / shape.rate;
    if (time >= start + length) {
      const bool is_pause = level > 0 && below(random, 9) == 0;
      start = time;
      length = is_pause ? uniform(random, 0.3, 0.9) : uniform(random, 0.12, 0.3);
      level = is_pause ? 0 : amplitude(uniform(random, -21, -13));
      pitch = uniform(random, 100, 180);
    }
    const double phase = kTurn * pitch * (time - start);
    return level * std::sin(kTurn / 2 * (time - start) / length) *
           (std::sin(phase) + 0.7 * std::sin(4 * phase) + 0.3 * std::sin(11 * phase));
  });
}

Audio music(double seconds, Shape shape, std::uint64_t seed) {
  constexpr double kBeat = 0.5;
  Random random(seed);
  std::array<double, 3> notes{};
  double beat = -1;
  double hiss = 0;
  return wave(seconds, shape, [&](double frame) {
    const double time = std::fmod(frame / shape.rate, kBeat);
    if (const double now = std::floor(frame / shape.rate / kBeat); now != beat) {
      beat = now;
      for (double& note : notes) note = 220 * std::exp2(std::floor(uniform(random, 0, 24)) / 12);
    }
    hiss += (uniform(random, -1, 1) - hiss) / 2;
    double chord = 0;
    for (const double note : notes) chord += std::sin(kTurn * note * time);
    const double envelope = std::min({1.0, 200 * time, 200 * (kBeat - time)});
    const double drum = std::exp(-25 * time) * (0.25 * std::sin(kTurn * 60 * time) + 0.2 * hiss);
    return 0.05 * envelope * chord + drum;
  });
}

Audio hostile(std::size_t kind, double seconds, Shape shape, Random& random) {
  const double frames = seconds * shape.rate;
  const double period = uniform(random, 0.1, 0.4) * frames;
  const double pitch = uniform(random, 0.005, 0.1);
  const auto on = [=](double n, double share) { return std::fmod(n / period, 1) < share ? 1 : 0; };
  const auto sweep = [=](double n) { return std::sin(kTurn * n * n / (4 * frames)); };
  Audio audio = wave(seconds, shape, [&](double n) -> double {
    switch (kind) {
      case 0: return 2 * sweep(n);
      case 1: return std::clamp(8 * sweep(n), -1.0, 1.0);
      case 2: return 3 * on(n, 0.1) * std::sin(kTurn * (n / 4 + 0.125));
      case 3: return on(n, 0.4) * std::cos(kTurn * n / 2);
      case 4: return std::copysign(1.5, std::sin(kTurn * pitch * n));
      case 5: return uniform(random, -2, 2);
      case 6: return below(random, 2) == 0 ? 1 : -1;
      default: return uniform(random, -1, 1) * (below(random, 700) == 0 ? 10 : 0.1);
    }
  });
  std::vector<double> gains(shape.channels);
  for (std::size_t c = 1; c < shape.channels; ++c) gains[c] = uniform(random, -6, 0);
  return audio.amplified(gains);
}

}  // namespace loudness::test
