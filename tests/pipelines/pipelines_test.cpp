// The elements among GStreamer's own.
#include <gst/app/app.h>
#include <gtest/gtest.h>

#include <cmath>
#include <future>

#include "tests/gst/rig.h"
#include "tests/pipelines/pipeline.h"
#include "tests/support/libebur128.h"

namespace loudness::test {
namespace {

const std::string kStereo = "audio/x-raw,format=F32LE,layout=interleaved,rate=48000,channels=2";

TEST(Pipelines, AudioMuxedBesideVideoStaysInSync) {
  const TemporaryFolder folder;
  const auto muxed = [&](const std::string& filter) {
    Pipeline(
        "videotestsrc num-buffers=30 ! video/x-raw,format=I420,width=32,height=32 ! queue ! "
        "matroskamux name=mux ! filesink location=" +
        folder.file("av.mkv") +
        " audiotestsrc freq=441.3 volume=0.3 num-buffers=100 "
        "samplesperbuffer=480 timestamp-offset=40000000 ! " +
        kStereo + " ! " + filter + " ! queue ! mux.")
        .play_to_end();
    Pipeline reader("filesrc location=" + folder.file("av.mkv") +
                    " ! matroskademux ! audio/x-raw ! fakesink name=out");
    const Recorder& heard = reader.record("out");
    reader.play_to_end();
    return std::pair(heard.pieces().at(0).running_time, heard.audio());
  };
  const auto expected = muxed("identity");
  EXPECT_EQ(expected.first, 40 * GST_MSECOND);
  EXPECT_TRUE(muxed(kIdleChain) == expected);
}

TEST(Pipelines, GapsFromAMixerStayWhereTheyAre) {
  const Audio burst = rounded(noise(-20, 0.25));
  Pipeline pipeline("appsrc name=in format=time ! audiomixer discont-wait=0 ! " + kIdleChain +
                    " ! fakesink name=out");
  const Recorder& heard = pipeline.record("out");
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const auto source = pipeline.named("in");
  for (const GstClockTime start : {0 * GST_SECOND, GST_SECOND}) {
    offer(source.get(), burst, {}, start);
  }
  gst_app_src_end_of_stream(GST_APP_SRC(source.get()));
  pipeline.wait_for(GST_MESSAGE_EOS);

  EXPECT_TRUE(heard.audio() == burst + silence(0.75) + burst);
  int gaps = 0;
  for (const Piece& piece : heard.pieces()) {
    if (!piece.has(GST_BUFFER_FLAG_GAP)) continue;
    ++gaps;
    EXPECT_EQ(sample_peak(piece.audio), -HUGE_VAL);
  }
  EXPECT_GT(gaps, 60);
}

TEST(Pipelines, RateFormatAndChannelsChangeInMidStream) {
  Pipeline pipeline("appsrc name=in format=time ! " + kIdleChain + " ! fakesink name=out");
  const Recorder& heard = pipeline.record("out");
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const auto source = pipeline.named("in");
  Audio sent;
  GstClockTime start = 0;
  for (const AudioFormat& format : {AudioFormat{},
                                    {SampleFormat::S16, 44100, 1, false},
                                    {SampleFormat::S24, 96000, 6, true},
                                    {SampleFormat::F64, 8000}}) {
    const Audio part = rounded(noise(-20, 1, {format.rate, format.channels}), format.sample);
    offer(source.get(), part, format, std::exchange(start, start + GST_SECOND));
    sent += part;
  }
  gst_app_src_end_of_stream(GST_APP_SRC(source.get()));
  pipeline.wait_for(GST_MESSAGE_EOS);
  EXPECT_EQ(heard.story(), "stream-start caps segment 48000 caps 44100 caps 96000 caps 8000 eos");
  EXPECT_TRUE(heard.audio() == sent);
  EXPECT_EQ(Fields::stats_of(pipeline.named("meter").get()).count("measured-duration"), start);
}

// Runs `work` between two buffers of the pad, and waits for it.
template <typename Work>
void between_buffers(GstPad* pad, Work work) {
  std::packaged_task<void()> task(work);
  const auto run = [](GstPad* /*pad*/, GstPadProbeInfo* /*info*/, gpointer data) {
    std::packaged_task<void()>(std::move(*static_cast<std::packaged_task<void()>*>(data)))();
    return GST_PAD_PROBE_REMOVE;
  };
  std::future<void> done = task.get_future();
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_IDLE, run, &task, nullptr);
  done.get();
}

TEST(Pipelines, AnElementIsInsertedAndRemovedWhilePlaying) {
  const Audio audio = rounded(noise(-20, 1.5));
  for (const char* description :
       {"truepeaklimiter", "loudnessleveler max-boost=0", "ebur128meter"}) {
    Pipeline pipeline(
        "appsrc name=in format=time ! identity name=before ! fakesink name=out sync=true");
    const Recorder& heard = pipeline.record("out");
    gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
    offer(pipeline.named("in").get(), audio, {}, 0);
    const auto before = pipeline.named("before");
    const auto after = pipeline.named("out");
    const Owned<GstPad> pad(gst_element_get_static_pad(before.get(), "src"));

    for (int round = 0; round < 3; ++round) {
      const auto element = make_element(std::string(description));
      g_usleep(60000);
      between_buffers(pad.get(), [&] {
        gst_element_unlink(before.get(), after.get());
        gst_bin_add(GST_BIN(pipeline.get()), element.get());
        gst_element_link_many(before.get(), element.get(), after.get(), nullptr);
        gst_element_sync_state_with_parent(element.get());
      });
      g_usleep(60000);
      between_buffers(pad.get(), [&] {
        // The end of a segment brings out the tail, and unlike EOS it does not stop the sink.
        gst_pad_send_event(GST_PAD_PEER(pad.get()), gst_event_new_segment_done(GST_FORMAT_TIME, 0));
        gst_element_set_state(element.get(), GST_STATE_NULL);
        gst_bin_remove(GST_BIN(pipeline.get()), element.get());
        gst_element_link(before.get(), after.get());
      });
    }
    g_object_set(after.get(), "sync", FALSE, nullptr);
    gst_app_src_end_of_stream(GST_APP_SRC(pipeline.named("in").get()));
    pipeline.wait_for(GST_MESSAGE_EOS);
    EXPECT_TRUE(heard.audio() == audio) << description;
  }
}

// LeakSanitizer judges what this leaves behind.
TEST(Pipelines, AThousandCyclesBetweenNullAndPlaying) {
  const Pipeline pipeline("audiotestsrc num-buffers=2 samplesperbuffer=480 ! " + kStereo +
                          " ! loudnessleveler post-messages=true ! truepeaklimiter input-gain=9 "
                          "post-messages=true ! ebur128meter name=meter ! fakesink");
  const auto meter = pipeline.named("meter");
  for (int cycle = 0; cycle < 1000; ++cycle) {
    pipeline.play_to_end();
    pipeline.set_state(GST_STATE_NULL);
    ASSERT_EQ(Fields::stats_of(meter.get()).count("measured-duration"), 20 * GST_MSECOND);
  }
  EXPECT_EQ(GST_OBJECT_REFCOUNT_VALUE(meter.get()), 2);  // the pipeline's and this test's
}

// Each octave adds random steps of its own length, as Voss did it.
Audio pink_noise(double seconds) {
  Audio pink = silence(seconds);
  for (unsigned octave = 0; octave < 12; ++octave) {
    const Audio steps = noise(0, seconds, {}, octave + 1);
    for (std::size_t frame = 0; frame < pink.frames(); ++frame) {
      pink.at(frame, 1) = pink.at(frame, 0) += steps.at(frame >> octave, 0);
    }
  }
  return pink;
}

TEST(Pipelines, ALiveChainDeliversTheTargetOverRtp) {
  Pipeline receiver(
      "udpsrc name=in address=127.0.0.1 port=0 "
      "caps=application/x-rtp,media=audio,encoding-name=OPUS,clock-rate=48000,payload=96 ! "
      "rtpjitterbuffer latency=500 ! rtpopusdepay ! opusdec ! audioconvert ! " +
      kStereo + " ! ebur128meter name=meter ! fakesink name=out");
  const Recorder& heard = receiver.record("out");
  gst_element_set_state(receiver.get(), GST_STATE_PLAYING);
  int port = 0;
  g_object_get(receiver.named("in").get(), "port", &port, nullptr);

  // audiotestsrc's noises cannot be seeded, so this one is played from a file, at its own pace.
  const TemporaryFolder folder;
  Pipeline("uridecodebin uri=" + folder.wav("pink.wav", at_loudness(pink_noise(9), -28)) +
           " ! audioconvert ! " + kStereo +
           " ! loudnessleveler profile=apple-podcasts ! audioconvert ! opusenc bitrate=128000 ! "
           "rtpopuspay ! udpsink host=127.0.0.1 port=" +
           std::to_string(port))
      .play_to_end();
  receiver.set_state(GST_STATE_NULL);

  const Fields received = Fields::stats_of(receiver.named("meter").get());
  EXPECT_NEAR(received.number("shortterm-loudness"), -16, 1);
  EXPECT_NEAR(libebur128_loudness(heard.audio().between(5, 9)), -16, 1);
  EXPECT_LT(libebur128_loudness(heard.audio().between(0, 0.4)), -24);  // so it did the work
}

}  // namespace
}  // namespace loudness::test
