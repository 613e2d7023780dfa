// What docs/streaming.md promises of the delaying elements. The audio needs no correction, so the
// output must equal the input.
#include <gtest/gtest.h>

#include <cmath>
#include <thread>

#include "tests/gst/cues.h"
#include "tests/gst/rig.h"

namespace loudness::test {
namespace {

using Case = std::tuple<std::string, AudioFormat>;

std::vector<AudioFormat> formats() {
  constexpr std::array kShapes{Shape{48000, 2}, Shape{44100, 1}, Shape{8000, 100}, Shape{192000, 3},
                               Shape{11025, 6}};
  std::vector<AudioFormat> all;
  for (const SampleFormat sample : kSampleFormats) {
    for (const bool planar : {false, true}) {
      const Shape shape = kShapes.at(all.size() % kShapes.size());
      all.push_back({sample, shape.rate, shape.channels, planar});
    }
  }
  return all;
}

class Contract : public testing::TestWithParam<Case> {
 protected:
  Contract() {
    rig.negotiate(format);
    delay =
        static_cast<std::size_t>(gst_util_uint64_scale_int(rig.latency(), format.rate, GST_SECOND));
  }

  Audio quiet(std::size_t frames) {
    const Audio audio = noise(-20, 1.0 * static_cast<double>(frames) / format.rate,
                              {format.rate, format.channels}, ++seed_);
    return rounded(audio, format.sample);
  }

  // Longer than the delay.
  Audio run() { return quiet(delay + 700); }

  GstFlowReturn push_flagged(const Audio& audio, GstBufferFlags flags) {
    Owned<GstBuffer> buffer = rig.next_buffer(audio);
    GST_BUFFER_FLAG_SET(buffer.get(), flags);
    return rig.push(std::move(buffer));
  }

  // The output goes on with `audio`, seamlessly stamped from `start`, and only its first buffer has
  // `flags`. Rounding may move a timestamp by 2 ns.
  void expect_run(const Audio& audio, GstClockTime start, guint flags = 0) {
    const std::vector<Piece> pieces = rig.output().pieces();
    for (std::size_t done = 0; done < audio.frames(); ++checked_) {
      ASSERT_LT(checked_, pieces.size()) << "only " << done << " frames came out";
      const Piece& piece = pieces[checked_];
      const std::size_t end = done + piece.audio.frames();
      ASSERT_TRUE(end > done && end <= audio.frames());
      ASSERT_TRUE(piece.audio == audio.part(done, end - done)) << "at frame " << done;
      const auto expect_time = [&](GstClockTime time, std::size_t frame) {
        EXPECT_LE(std::abs(GST_CLOCK_DIFF(time, start + duration_of(frame, audio.rate))), 2);
      };
      expect_time(piece.pts(), done);
      expect_time(piece.pts() + piece.buffer->duration, end);
      EXPECT_EQ(
          GST_BUFFER_FLAGS(piece.buffer.get()) & (GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_GAP),
          done == 0 ? flags : 0);
      if (checks_offsets) {
        EXPECT_EQ(piece.buffer->offset, offset);
        EXPECT_EQ(piece.buffer->offset_end, offset += end - done);
      }
      done = end;
    }
  }

  void TearDown() override {
    if (checked_ == 0) return;
    EXPECT_EQ(checked_, rig.output().pieces().size()) << "more came out";
  }

  const AudioFormat format = std::get<1>(GetParam());
  Rig rig{std::get<0>(GetParam())};
  std::size_t delay = 0;
  guint64 offset = 0;
  bool checks_offsets = true;

 private:
  std::uint64_t seed_ = 0;
  std::size_t checked_ = 0;
};

INSTANTIATE_TEST_SUITE_P(
    , Contract,
    testing::Combine(testing::Values("truepeaklimiter", "loudnessleveler max-boost=0 max-cut=0",
                                     "loudnessleveler max-boost=0 max-cut=0 lookahead-ms=60"),
                     testing::ValuesIn(formats())),
    [](const auto& test) {
      const std::string& element = std::get<0>(test.param);
      return element.substr(0, element.find(' ')) + std::to_string(test.index);
    });

TEST_P(Contract, KeepsEveryFrameInItsPlaceAndHoldsBackTheLatency) {
  const Audio audio = quiet(delay + 4000);
  push_flagged(audio.part(0, 1), GST_BUFFER_FLAG_DISCONT);
  rig.push(audio.part(1, audio.frames() - 1), {1, 2, 3000, 17});
  EXPECT_EQ(rig.output().story(), "4000");
  rig.finish();
  expect_run(audio, 0, GST_BUFFER_FLAG_DISCONT);
  EXPECT_EQ(rig.output().story(), std::to_string(audio.frames()) + " eos");
}

TEST_P(Contract, PutsOutAStreamThatIsShorterThanTheDelay) {
  const Audio audio = quiet(5);
  rig.push(audio, {2});
  rig.finish();
  expect_run(audio, 0);
}

TEST_P(Contract, DrainsBeforeEveryEventThatNoAudioMayFollow) {
  for (GstEvent* event :
       {gst_event_new_segment_done(GST_FORMAT_TIME, 0), gst_event_new_stream_group_done(1),
        gst_event_new_gap(0, GST_CLOCK_TIME_NONE), gst_event_new_eos()}) {
    const Audio audio = run();
    const GstClockTime start = rig.position();
    const std::string ending = std::to_string(audio.frames()) + " " + GST_EVENT_TYPE_NAME(event);
    rig.push(audio, {333});
    rig.send(event);
    EXPECT_TRUE(rig.output().story().ends_with(ending)) << rig.output().story();
    expect_run(audio, start);
  }
}

TEST_P(Contract, DrainsForADrainQuery) {
  const Audio audio = run();
  rig.push(audio);
  gst_pad_peer_query(rig.harness()->srcpad, Owned<GstQuery>(gst_query_new_drain()).get());
  expect_run(audio, 0);
}

TEST_P(Contract, OtherEventsLeaveBetweenTheFramesThatTheyCameBetween) {
  const std::array parts{run(), quiet(3), quiet(50), run()};
  rig.push(parts[0]);
  rig.send(tags("title=one"));
  rig.push(parts[1]);
  rig.send(cue());
  rig.push(parts[2]);
  rig.start_stream("next");
  rig.start_segment(time_segment(GST_SECOND));
  EXPECT_EQ(rig.output().story(), "753");
  rig.push(parts[3]);
  rig.finish();
  const std::size_t first = parts[0].frames();
  EXPECT_EQ(rig.output().notes().at(0).frame, first);
  EXPECT_EQ(rig.output().story(), std::to_string(first + 3) +
                                      " custom-downstream 50 stream-start segment " +
                                      std::to_string(first) + " eos");
  expect_run(parts[0] + parts[1] + parts[2], 0);
  expect_run(parts[3], GST_SECOND);
}

TEST_P(Contract, AGapRidesThroughAsTimePasses) {
  const std::array parts{run(), run()};
  rig.push(parts[0]);
  const GstClockTime gap = duration_of(40, format.rate);
  rig.send(gst_event_new_gap(rig.position(), gap));
  EXPECT_EQ(rig.output().story(), "740");
  const GstClockTime second = rig.position() + gap;
  rig.jump_to(second);
  rig.push(parts[1]);
  rig.send(gst_event_new_gap(rig.position(), 10 * GST_SECOND));
  const std::string frames = std::to_string(parts[0].frames());
  EXPECT_EQ(rig.output().story(), frames + " gap " + frames + " gap");
  expect_run(parts[0], 0);
  expect_run(parts[1], second);
}

TEST_P(Contract, AFlushKeepsTheTagsAndCuesThatWereHeld) {
  rig.push(run());
  rig.send(tags("title=kept"));
  rig.send(cue("id=kept"));
  EXPECT_TRUE(rig.output().notes().empty());
  rig.flush();
  EXPECT_EQ(rig.output().notes().size(), 2);
}

TEST_P(Contract, TheTailLeavesUnderTheOldCaps) {
  const Audio first = run();
  rig.push(first);
  const GstClockTime start = rig.position();
  rig.negotiate({SampleFormat::S16, 32000, 4, !format.planar});
  const Audio second = rounded(noise(-20, 0.1, {32000, 4}), SampleFormat::S16);
  rig.push(second);
  rig.finish();
  EXPECT_EQ(rig.output().story(), std::to_string(first.frames()) + " caps 3200 eos");
  expect_run(first, 0);
  expect_run(second, start);
}

TEST_P(Contract, ADiscontOrAJumpInTimeStartsANewRun) {
  const std::array runs{run(), run(), run(), run()};
  rig.push(runs[0]);
  const GstClockTime second = rig.position();
  push_flagged(runs[1], GST_BUFFER_FLAG_DISCONT);
  const GstClockTime third = rig.position() + 41 * GST_MSECOND;
  rig.jump_to(third);
  rig.push(runs[2]);
  rig.jump_to(GST_MSECOND);
  rig.push(runs[3]);
  rig.finish();
  expect_run(runs[0], 0);
  expect_run(runs[1], second, GST_BUFFER_FLAG_DISCONT);
  expect_run(runs[2], third);
  expect_run(runs[3], GST_MSECOND);
}

TEST_P(Contract, PassesJitterAndDriftThrough) {
  rig.push(run());
  const GstClockTime late = rig.position() + 39 * GST_MSECOND;
  rig.jump_to(late);
  rig.push(quiet(100));
  EXPECT_EQ(rig.output().story(), "800");
  rig.finish();
  expect_run(rig.output().audio().part(0, delay + 700), 0);
  expect_run(rig.output().audio().part(delay + 700, 100), late);
}

TEST_P(Contract, ExtrapolatesMissingTimestamps) {
  rig.start_segment(time_segment(GST_SECOND));
  const Audio audio = run();
  in_pieces(audio.frames(), {101}, [&](std::size_t first, std::size_t count) {
    rig.push(buffer_of(audio.part(first, count), format));
  });
  rig.finish();
  checks_offsets = false;
  expect_run(audio, GST_SECOND);
  EXPECT_EQ(rig.output().pieces().at(0).buffer->offset, GST_BUFFER_OFFSET_NONE);
}

TEST_P(Contract, CopesWithSharedMisalignedAndEmptyBuffers) {
  const Audio first = run();
  const Audio second = run();
  const Owned<GstBuffer> shared = rig.next_buffer(first);
  rig.push(Owned<GstBuffer>(gst_buffer_ref(shared.get())));
  EXPECT_EQ(rig.push(rig.next_buffer(quiet(0))), GST_FLOW_OK);
  rig.push(rig.next_buffer(second, 1));
  rig.finish();
  expect_run(first + second, 0);
  GstAudioInfo info;
  gst_audio_info_from_caps(&info, caps_of(format).get());
  EXPECT_TRUE(audio_in(shared.get(), info) == first);
}

TEST_P(Contract, AGapBufferIsSilenceAndKeepsItsFlagOnlyIfItStaysSo) {
  const Audio sound = run();
  const Audio ignored = run();
  rig.push(sound);
  push_flagged(ignored, GST_BUFFER_FLAG_GAP);
  push_flagged(ignored, GST_BUFFER_FLAG_GAP);
  const Audio zeros = ignored.amplified(-HUGE_VAL);
  expect_run(sound + zeros.part(0, 700), 0);
  expect_run(zeros, duration_of(sound.frames() + 700, format.rate), GST_BUFFER_FLAG_GAP);
}

TEST_P(Contract, AnEmptyGapBufferIsAGapEvent) {
  const Audio audio = run();
  rig.push(audio);
  push_flagged(quiet(0), GST_BUFFER_FLAG_GAP);
  EXPECT_EQ(rig.output().story(), std::to_string(audio.frames()) + " gap");
  expect_run(audio, 0);
}

TEST_P(Contract, AFlushDiscardsWhatIsHeld) {
  const Audio before = run();
  rig.push(before);
  std::thread([&] { rig.send(gst_event_new_flush_start()); }).join();
  EXPECT_EQ(rig.output().story(), "700");
  rig.flush();
  const Audio audio = run();
  rig.push(audio);
  rig.finish();
  offset = before.frames();
  expect_run(audio, 0);
}

TEST_P(Contract, BackwardsEachBufferIsARunOfItsOwn) {
  GstSegment segment = time_segment();
  segment.rate = -1;
  segment.stop = 10 * GST_SECOND;
  rig.start_segment(segment);
  for (const std::size_t frames : {delay + 700, std::size_t{3}, delay}) {
    const Audio audio = quiet(frames);
    const GstClockTime start = segment.stop -= GST_SECOND;
    rig.jump_to(start);
    push_flagged(audio, GST_BUFFER_FLAG_DISCONT);
    expect_run(audio, start, GST_BUFFER_FLAG_DISCONT);
  }
}

TEST_P(Contract, ARefusedTailIsReportedWithTheNextBuffer) {
  rig.push(run());
  rig.output().refuse_with(GST_FLOW_NOT_LINKED);
  EXPECT_TRUE(rig.send(gst_event_new_gap(rig.position(), 0)));
  EXPECT_EQ(rig.output().story(), "700 gap");
  rig.output().refuse_with(GST_FLOW_OK);
  EXPECT_EQ(rig.push(rig.next_buffer(run())), GST_FLOW_NOT_LINKED);
  EXPECT_EQ(rig.push(rig.next_buffer(run())), GST_FLOW_OK);
}

TEST_P(Contract, MovesReferenceTimestampsAndDropsClipping) {
  const Owned<GstCaps> clock(gst_caps_new_empty_simple("timestamp/x-ntp"));
  for (int i = 0; i < 3; ++i) {
    Owned<GstBuffer> buffer = rig.next_buffer(run());
    gst_buffer_add_reference_timestamp_meta(buffer.get(), clock.get(), buffer->pts + GST_SECOND,
                                            GST_CLOCK_TIME_NONE);
    gst_buffer_add_audio_clipping_meta(buffer.get(), GST_FORMAT_DEFAULT, 1, 1);
    rig.push(std::move(buffer));
    const Piece piece = rig.output().pieces().back();
    const auto* meta = gst_buffer_get_reference_timestamp_meta(piece.buffer.get(), nullptr);
    ASSERT_NE(meta, nullptr);
    EXPECT_LE(std::abs(GST_CLOCK_DIFF(meta->timestamp, piece.pts() + GST_SECOND)), 2);
    EXPECT_EQ(gst_buffer_get_audio_clipping_meta(piece.buffer.get()), nullptr);
  }
}

TEST_P(Contract, AddsItsLatencyToUpstreamsAndAnnouncesOnlyChanges) {
  const GstClockTime own = rig.latency();
  gst_harness_set_upstream_latency(rig.harness(), GST_SECOND);
  EXPECT_EQ(rig.latency(), GST_SECOND + own);
  EXPECT_EQ(rig.mail().latency_changes(), 1);
  rig.negotiate({format.sample, format.rate, format.channels + 1, format.planar});
  EXPECT_EQ(rig.mail().latency_changes(), 1);
  rig.negotiate({.rate = 1000});
  EXPECT_EQ(rig.mail().latency_changes(), 2);
}

}  // namespace
}  // namespace loudness::test
