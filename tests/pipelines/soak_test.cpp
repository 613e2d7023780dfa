// Days of audio through all three elements, as fast as they go. LOUDNESS_DAYS says how many.
#include <gst/base/gstbasesink.h>
#include <gtest/gtest.h>
#include <malloc.h>

#include <chrono>
#include <iostream>

#include "tests/pipelines/pipeline.h"
#include "tests/support/environment.h"
#include "tests/support/libebur128.h"
#include "tests/support/processing.h"

namespace loudness::test {
namespace {

constexpr int kRate = 44100;
constexpr std::size_t kBufferFrames = 4000;  // no whole number of nanoseconds
constexpr std::size_t kLoopBuffers = 1323;   // two minutes
constexpr std::size_t kBlockStep = kRate / 10;
constexpr std::size_t kBlockBuffers = 5;  // which cover a gating block
constexpr guint64 kHourBuffers = guint64{3600} * kRate / kBufferFrames;

std::size_t heap_in_use() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

// Checks the timestamps that reach the sink, and keeps the audio if asked to.
struct Receiver {
  guint64 frames = 0;
  GstClockTimeDiff worst_drift = 0;
  std::optional<Audio> kept;

  static GstPadProbeReturn probe(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
    auto& self = *static_cast<Receiver*>(data);
    GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
    self.worst_drift = std::max(
        self.worst_drift, std::abs(GST_CLOCK_DIFF(buffer->pts, duration_of(self.frames, kRate))));
    self.frames += gst_buffer_get_size(buffer) / (2 * sizeof(float));
    if (self.kept) {
      GstAudioInfo format;
      gst_audio_info_set_format(&format, GST_AUDIO_FORMAT_F32, kRate, 2, nullptr);
      *self.kept += audio_in(buffer, format);
    }
    return GST_PAD_PROBE_OK;
  }
};

TEST(Soak, MemoryTimestampsAndReadingsHold) {
  const guint64 hours = 24 * number_from_environment("LOUDNESS_DAYS", 30);
  const Shape shape{kRate, 2};
  const Audio loop = speech(60, shape).amplified(-8) + music(60, shape).amplified(6);
  std::vector<Owned<GstBuffer>> buffers;
  for (std::size_t i = 0; i < kLoopBuffers; ++i) {
    buffers.push_back(buffer_of(loop.part(i * kBufferFrames, kBufferFrames), format_of(loop)));
  }

  const Pipeline pipeline(
      "loudnessleveler name=in target=-14 post-messages=true ! truepeaklimiter ceiling=-3 "
      "post-messages=true ! ebur128meter name=meter window-seconds=3600 ! fakesink name=out "
      "async=false");
  const Owned<GstBus> bus(gst_element_get_bus(pipeline.get()));
  gst_bus_set_sync_handler(bus.get(), nullptr, nullptr, nullptr);
  Receiver receiver;
  gst_pad_add_probe(GST_BASE_SINK_PAD(pipeline.named("out").get()), GST_PAD_PROBE_TYPE_BUFFER,
                    Receiver::probe, &receiver, nullptr);
  pipeline.set_state(GST_STATE_PLAYING);
  gst_bus_set_flushing(bus.get(), TRUE);  // messages are built, and dropped

  const Owned<GstPad> pad(gst_element_get_static_pad(pipeline.named("in").get(), "sink"));
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_pad_send_event(pad.get(), gst_event_new_stream_start("soak"));
  gst_pad_send_event(pad.get(), gst_event_new_caps(caps_of(format_of(loop)).get()));
  gst_pad_send_event(pad.get(), gst_event_new_segment(&segment));
  guint64 pushed = 0;
  const auto push = [&](guint64 count) {
    const auto start = std::chrono::steady_clock::now();
    for (const guint64 end = pushed + count; pushed < end; ++pushed) {
      GstBuffer* buffer = gst_buffer_copy_deep(buffers[pushed % kLoopBuffers].get());
      buffer->pts = duration_of(pushed * kBufferFrames, kRate);
      if (gst_pad_chain(pad.get(), buffer) != GST_FLOW_OK) throw std::runtime_error("refused");
    }
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  };

  const double first_hour_seconds = push(kHourBuffers);
  const std::size_t first_hour_heap = heap_in_use();
  push((hours - 2) * kHourBuffers);
  const double last_hour_seconds = push(kHourBuffers);
  const std::size_t last_hour_heap = heap_in_use();
  // The output repeats with the loop, so a few rounds of it have the loudness of all, if they are
  // cut into the same gating blocks as the meter's.
  const std::size_t to_next_block = kBlockStep - receiver.frames % kBlockStep;
  receiver.kept.emplace();
  push(10 * kLoopBuffers + kBlockBuffers);
  gst_pad_send_event(pad.get(), gst_event_new_eos());

  const Fields summary = Fields::stats_of(pipeline.named("meter").get());
  const double expected = libebur128_loudness(receiver.kept.value_or(Audio{}).part(
      to_next_block, 10 * kLoopBuffers * kBufferFrames + 3 * kBlockStep));
  EXPECT_LE(last_hour_heap, first_hour_heap + 4096);  // the allocator's own lists come and go
  EXPECT_EQ(receiver.frames, pushed * kBufferFrames);
  EXPECT_LE(receiver.worst_drift, 3);
  EXPECT_NEAR(summary.number("window-loudness"), expected, 0.005);
  // The whole run also holds the first minutes, in which the leveler finds its gain.
  EXPECT_NEAR(summary.number("integrated-loudness"), expected,
              0.005 + 0.25 / static_cast<double>(hours));
  EXPECT_LE(summary.number("max-true-peak"), -3);
  std::cout << hours << " hours\nheap: " << first_hour_heap << " bytes after the first hour, "
            << last_hour_heap << " after the last\ntime: " << first_hour_seconds
            << " s for the first hour, " << last_hour_seconds
            << " s for the last\ndrift: " << receiver.worst_drift
            << " ns\nloudness: " << summary.number("integrated-loudness") << " LUFS, libebur128 "
            << expected << "\n";
}

}  // namespace
}  // namespace loudness::test
