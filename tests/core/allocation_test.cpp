// The audio path allocates nothing, and an instance is small. This replaces operator new to see.
#include <gtest/gtest.h>

#include <cstdlib>
#include <new>

#include "core/leveler/leveler.h"
#include "core/meter/meter.h"
#include "tests/support/processing.h"

namespace {

std::size_t allocated_bytes = 0;

void* allocate(std::size_t bytes, std::size_t alignment) {
  allocated_bytes += bytes + 1;
  void* memory = std::aligned_alloc(alignment, loudness::round_up(bytes + 1, alignment));
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

// Inlined, it would make GCC warn that free() does not match new.
[[gnu::noinline]] void release(void* memory) { std::free(memory); }

}  // namespace

void* operator new(std::size_t bytes) { return allocate(bytes, alignof(std::max_align_t)); }
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  return allocate(bytes, static_cast<std::size_t>(alignment));
}
void operator delete(void* memory) noexcept { release(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { release(memory); }
void operator delete(void* memory, std::align_val_t /*to*/) noexcept { release(memory); }
void operator delete(void* memory, std::size_t /*bytes*/, std::align_val_t /*to*/) noexcept {
  release(memory);
}

namespace loudness::test {
namespace {

template <typename Work>
std::size_t bytes_allocated_by(Work work) {
  const std::size_t before = allocated_bytes;
  work();
  return allocated_bytes - before;
}

class Allocation : public testing::Test {
 protected:
  static constexpr std::size_t kMebibyte = 1 << 20;

  // Runs, drains in both ways, and discards.
  void exercise(DelayingProcessor& processor) const {
    for (const Seam seam : {Seam::Splice, Seam::Silence}) {
      feed(processor, audio.view(), sizes);
      processor.begin_drain(seam);
      processor.process(audio.view().slice(0, processor.delay_frames()));
      processor.end_drain();
    }
    processor.start_span();
    processor.discard();
  }

  const Encoded audio{speech(2).amplified(-10) + music(3).amplified(14)};
  const Sizes sizes{1, 480, 9000};
};

TEST_F(Allocation, Meter) {
  std::unique_ptr<Meter> meter;
  const std::size_t size = bytes_allocated_by([&] {
    meter = std::make_unique<Meter>();
    meter->configure(48000, 2);
  });
  EXPECT_GT(size, sizeof(Meter));
  EXPECT_LT(size, kMebibyte);
  meter->set_window(2);
  meter->set_dialogue(std::array{1.0F, 1.0F});
  meter->set_correlation(ChannelPair{0, 1});
  meter->set_pieces(true);
  struct : AlarmListener {
    void alarm_changed(const AlarmChange& /*change*/) override { ++changes; }
    int changes = 0;
  } listener;
  Alarms alarms(listener);
  alarms.set_channels(2);
  alarms.set({.chosen = AlarmSet().set(), .seconds = 0.1}, -23, -1);
  meter->set_alarms(&alarms);
  EXPECT_EQ(0, bytes_allocated_by([&] {
              for (const PeakDetector detector : {PeakDetector::X4, PeakDetector::X16}) {
                meter->set_detector(detector);
                feed(*meter, audio.view(), sizes);
                meter->finish();
                meter->reading();
                meter->reset();
              }
            }));
  EXPECT_GT(listener.changes, 0);
}

TEST_F(Allocation, Limiter) {
  Limiter limiter;
  EXPECT_LT(bytes_allocated_by([&] { limiter.configure(audio.format(), {}, {}); }), kMebibyte);
  EXPECT_EQ(0, bytes_allocated_by([&] {
              exercise(limiter);
              limiter.apply({.input_gain_db = 20, .attack_ms = 0.5, .channel_link = 0.5});
              exercise(limiter);
            }));
}

TEST_F(Allocation, Leveler) {
  std::unique_ptr<Leveler> leveler;
  EXPECT_LT(bytes_allocated_by([&] {
              leveler = std::make_unique<Leveler>();
              leveler->configure(audio.format(), 5, std::array{1.0F, 1.0F});
            }),
            kMebibyte);
  leveler->configure(audio.format(), 500, std::array{1.0F, 1.0F});
  EXPECT_EQ(0, bytes_allocated_by([&] {
              exercise(*leveler);
              leveler->apply({.rider = {.target_lufs = -5}});
              exercise(*leveler);
              ItemCue cue{-14};
              leveler->hear_cue(cue);
              leveler->play_cue(cue);
              leveler->clear_readings();
            }));
}

}  // namespace
}  // namespace loudness::test
