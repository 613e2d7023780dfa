/* Levels raw stereo floats at 48 kHz from standard input to standard output, with libloudness.
 *
 *   cc level_file.c $(pkg-config --cflags --libs loudness) -o level-file
 *   ffmpeg -i in.flac -ar 48000 -ac 2 -f f32le - | ./level-file profile youtube >out.f32
 */
#include <loudness.h>
#include <stdio.h>
#include <stdlib.h>

enum { kRate = 48000, kChannels = 2, kFrames = 4096 };

static void check(Loudness* leveler, LoudnessStatus status) {
  if (status == LOUDNESS_OK) return;
  fputs(loudness_error(leveler), stderr);
  fputc('\n', stderr);
  exit(EXIT_FAILURE);
}

/* The output is late by the latency. Leaving that out makes it line up with the input. */
static void write_frames(float samples[][kChannels], size_t frames, size_t* to_skip) {
  const size_t skipped = frames < *to_skip ? frames : *to_skip;
  *to_skip -= skipped;
  fwrite(samples + skipped, sizeof *samples, frames - skipped, stdout);
}

int main(int argc, char** argv) {
  Loudness* leveler = loudness_leveler_new();
  for (int i = 1; i < argc; i += 2) check(leveler, loudness_set(leveler, argv[i], argv[i + 1]));
  check(leveler,
        loudness_configure(leveler, LOUDNESS_F32, LOUDNESS_INTERLEAVED, kRate, kChannels, NULL));

  static float samples[kFrames][kChannels];
  void* const planes[] = {samples};
  size_t to_skip = loudness_latency(leveler);
  size_t frames = 0;
  while ((frames = fread(samples, sizeof *samples, kFrames, stdin)) > 0) {
    check(leveler, loudness_process(leveler, planes, frames));
    write_frames(samples, frames, &to_skip);
  }
  do {
    check(leveler, loudness_drain(leveler, planes, kFrames, &frames));
    write_frames(samples, frames, &to_skip);
  } while (frames > 0);

  double lufs = 0;
  check(leveler, loudness_get(leveler, LOUDNESS_WHOLE, "integrated-loudness", &lufs));
  /* NOLINTNEXTLINE(clang-analyzer-security.insecureAPI.*): few C libraries have fprintf_s() */
  fprintf(stderr, "The output is at %.1f LUFS.\n", lufs);
  loudness_free(leveler);
  return ferror(stdin) || fflush(stdout) != 0 || ferror(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}
