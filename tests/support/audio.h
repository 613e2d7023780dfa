// Test signals, in double precision.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <random>
#include <vector>

namespace loudness::test {

struct Audio {
  int rate = 48000;
  std::size_t channels = 2;
  std::vector<double> samples;  // interleaved

  [[nodiscard]] std::size_t frames() const { return samples.size() / channels; }
  double& at(std::size_t frame, std::size_t channel) { return samples[frame * channels + channel]; }
  [[nodiscard]] double at(std::size_t frame, std::size_t channel) const {
    return samples[frame * channels + channel];
  }
  [[nodiscard]] Audio part(std::size_t first, std::size_t count) const;
  [[nodiscard]] Audio between(double from_seconds, double to_seconds) const;
  [[nodiscard]] Audio amplified(double db) const;
  // A gain for each channel.
  [[nodiscard]] Audio amplified(const std::vector<double>& db) const;

  Audio& operator+=(const Audio& next);
  bool operator==(const Audio&) const = default;
};

inline Audio operator+(Audio first, const Audio& second) { return first += second; }

struct Shape {
  int rate = 48000;
  std::size_t channels = 2;
};

using Random = std::mt19937_64;

double uniform(Random& random, double lowest, double highest);
std::size_t below(Random& random, std::size_t end);

template <typename Choices>
auto one_of(Random& random, const Choices& choices) {
  return choices[below(random, std::size(choices))];
}

// The same wave, a function of the frame's number, in every channel.
Audio wave(double seconds, Shape shape, const std::function<double(double frame)>& value);
Audio silence(double seconds, Shape shape = {});
// `dbfs` is the peak. At 1 kHz in stereo it is also the loudness.
Audio tone(double dbfs, double seconds, Shape shape = {}, double hertz = 1000, double degrees = 0);
// Uniform, and different in every channel.
Audio noise(double dbfs, double seconds, Shape shape = {}, std::uint64_t seed = 1);
// With raised-cosine ends.
Audio faded(Audio audio, double seconds);

// Stand-ins for recordings, at roughly -20 LUFS: syllables with pauses, and chords over drums.
Audio speech(double seconds, Shape shape = {}, std::uint64_t seed = 1);
Audio music(double seconds, Shape shape = {}, std::uint64_t seed = 1);

// Signals far over full scale, with large peaks between their samples and abrupt ends.
inline constexpr std::size_t kHostileKinds = 8;
Audio hostile(std::size_t kind, double seconds, Shape shape, Random& random);

}  // namespace loudness::test
