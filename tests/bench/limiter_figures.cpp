// Prints the limiter's figures that the manual gives, measured with the tests' reference meters.
#include <cstdio>

#include "core/leveler/leveler.h"
#include "core/limiter/limiter.h"
#include "tests/support/libebur128.h"
#include "tests/support/processing.h"

namespace loudness::test {
namespace {

constexpr double kCeiling = -1;

// A seam is drained as the elements do it, and the audio on its two sides is joined again.
Audio limited(const Audio& audio, std::size_t seam_frame = 0, Seam seam = Seam::Splice) {
  Limiter limiter;
  limiter.configure(format_of(audio), {}, {});
  Audio output = run_through(limiter, audio.part(0, seam_frame), format_of(audio), {4096}, seam);
  return output += run_through(limiter, audio.part(seam_frame, audio.frames() - seam_frame),
                               format_of(audio));
}

void print_latencies() {
  for (const int rate : {8000, 16000, 44100, 48000, 96000, 192000}) {
    const auto ms = [&](std::size_t frames) { return 1000.0 * static_cast<double>(frames) / rate; };
    std::printf("latency at %6d Hz: limiter %.1f ms, leveler %.1f ms\n", rate,
                ms(StagePlan(rate, {}).delay_frames()), ms(Leveler::delay_frames_for(rate, 5)));
  }
}

void print_overshoots() {
  Random random(1);
  std::array worst{kSilence, kSilence, kSilence};
  for (const int rate : {8000, 44100, 48000, 96000}) {
    for (std::size_t round = 0; round < 5 * kHostileKinds; ++round) {
      const Audio output =
          limited(hostile(round % kHostileKinds, 12000.0 / rate, {rate, 2}, random));
      worst = {std::max(worst[0], true_peak(output, annex2_filter())),
               std::max(worst[1], libebur128_true_peak(output)),
               std::max(worst[2], true_peak(output, long_filter()))};
    }
  }
  std::printf("over the ceiling: Annex 2 %+.3f, libebur128 %+.3f, 64-tap 16x %+.3f dB\n",
              worst[0] - kCeiling, worst[1] - kCeiling, worst[2] - kCeiling);
}

void print_distortion() {
  for (const double hertz : {23, 40, 101, 997, 9973}) {
    const Audio output = limited(tone(kCeiling + 6, 3.1, {48000, 1}, hertz));
    std::printf("distortion at %4.0f Hz: %.0f dB\n", hertz,
                distortion_db(output.between(2, 3), hertz));
  }
}

// `sides` makes the audio before and after a seam.
template <typename Sides>
void print_seams(const char* name, Sides sides) {
  for (const Seam seam : {Seam::Splice, Seam::Silence}) {
    Random random(1);
    double worst = kSilence;
    double worst_sample = kSilence;
    for (int round = 0; round < 400; ++round) {
      const auto [before, after] = sides(random);
      const Audio output = limited(before + after, before.frames(), seam);
      worst = std::max(worst, worst_true_peak(output));
      worst_sample = std::max(worst_sample, sample_peak(output));
    }
    std::printf("%s, %s: true peak %+.2f, sample peak %+.2f dB over\n", name,
                seam == Seam::Splice ? "spliced" : "in reverse", worst - kCeiling,
                worst_sample - kCeiling);
  }
}

void print_all_seams() {
  constexpr std::size_t kFrames = 1000;
  const Audio loud = at_loudness(music(20), -8);
  const auto place = [&](Random& random) { return below(random, loud.frames() - 2 * kFrames); };
  print_seams("music that goes on", [&](Random& random) {
    const std::size_t start = place(random);
    return std::pair(loud.part(start, kFrames), loud.part(start + kFrames, kFrames));
  });
  print_seams("a cut in music", [&](Random& random) {
    return std::pair{loud.part(place(random), kFrames), loud.part(place(random), kFrames)};
  });
  print_seams("a cut between hostile signals", [&](Random& random) {
    const auto piece = [&] {
      return hostile(below(random, kHostileKinds), 0.1, {}, random)
          .part(below(random, 3000), kFrames);
    };
    return std::pair{piece(), piece()};
  });
}

}  // namespace
}  // namespace loudness::test

int main() {
  using namespace loudness::test;
  print_latencies();
  print_overshoots();
  print_distortion();
  print_all_seams();
}
