// Feeds the elements a seeded random mix of buffers, events, caps and property changes.
// LOUDNESS_OPERATIONS asks for a longer run, and LOUDNESS_SEED for another one.
#include <gtest/gtest.h>

#include <cmath>

#include "tests/gst/cues.h"
#include "tests/gst/random_properties.h"
#include "tests/gst/rig.h"
#include "tests/support/environment.h"
#include "tests/support/reference.h"

namespace loudness::test {
namespace {

// One element's life. The ceiling is checked on stretches of audio that have silence on both
// sides, against the highest that was in force while they were played.
class Session {
 public:
  Session(const std::string& name, std::uint64_t seed)
      : random_(seed),
        rig_(name),
        limits_(name != "ebur128meter"),
        // A third of the sessions may also use the settings that give up the ceiling.
        keeps_ceiling_(limits_ && below(random_, 3) > 0),
        properties_(own_properties(
            rig_.element(), keeps_ceiling_ ? std::vector<std::string>{"bypass", "peak-detector",
                                                                      "programme-channels"}
                                           : std::vector<std::string>{})) {
    negotiate();
  }

  void operate() {
    const std::size_t choice = below(random_, 100);
    if (choice < 68) return push_audio();
    if (choice < 70) return push_fault();
    if (choice < 83) return change_property();
    if (choice < 85) return negotiate();
    if (choice < 87) return read_and_reset();
    send_event();
  }

  void finish() {
    rig_.finish();
    close_stretch();
    EXPECT_TRUE(rig_.mail().errors().empty()) << rig_.mail().errors()[0];
  }

 private:
  bool one_in(std::size_t cases) { return below(random_, cases) == 0; }

  void negotiate() {
    const AudioFormat before = format_;
    format_ = {one_of(random_, kSampleFormats),
               one_of(random_, std::array{1000, 8000, 11025, 44100, 48000, 96000, 192000}),
               one_in(30) ? 70 : 1 + below(random_, 4), one_in(2)};
    if (format_.channels > 4) format_.rate = 8000;
    rig_.negotiate(format_);
    if (format_ != before) close_stretch();
  }

  Audio signal() {
    const std::size_t frames = one_in(20) ? 0 : 1 + below(random_, one_in(4) ? 1500 : 100);
    Audio audio = hostile(below(random_, kHostileKinds), static_cast<double>(frames) / format_.rate,
                          {format_.rate, format_.channels}, random_)
                      .amplified(one_in(20) ? -800 : uniform(random_, -40, 20));
    if (frames > 0 && quantization_step(format_.sample) == 0 && one_in(8)) {
      audio.samples[below(random_, audio.samples.size())] =
          one_of(random_, std::array{std::nan(""), HUGE_VAL, -HUGE_VAL, 1e30, 1e-42});
    }
    return audio;
  }

  void push_audio() {
    const Audio audio = signal();
    const bool jumps = one_in(60);
    if (jumps) rig_.jump_to(random_() % (100 * GST_SECOND));
    Owned<GstBuffer> buffer = rig_.next_buffer(audio, one_in(4) ? below(random_, 8) : 0);
    if (one_in(10)) buffer->pts = buffer->duration = buffer->offset = GST_CLOCK_TIME_NONE;
    if (one_in(60)) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
    if (one_in(30)) GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_GAP);
    spliced_ |= jumps || unstamped_ || backwards_ || audio.frames() == 0;
    unstamped_ = !GST_BUFFER_PTS_IS_VALID(buffer.get());
    const Owned<GstBuffer> shared(one_in(5) ? gst_buffer_ref(buffer.get()) : nullptr);
    ASSERT_EQ(rig_.push(std::move(buffer)), GST_FLOW_OK);
    frames_in_ += audio.frames();
  }

  // Too short for a frame in any format. It is refused, and costs no other frame.
  void push_fault() {
    EXPECT_TRUE(rig_.mail().errors().empty()) << rig_.mail().errors()[0];
    EXPECT_EQ(rig_.push(Owned<GstBuffer>(gst_buffer_new_wrapped(g_malloc0(1), 1))), GST_FLOW_ERROR);
    EXPECT_EQ(rig_.mail().errors().size(), 1);
    rig_.mail().clear();
  }

  void change_property() {
    set_at_random(rig_.element(), one_of(random_, properties_), random_);
    ceiling_ = std::max(ceiling_, ceiling_now());
  }

  [[nodiscard]] double ceiling_now() const {
    if (!limits_) return 0;
    double ceiling = 0;
    double margin = 0;
    g_object_get(rig_.element(), "ceiling", &ceiling, "codec-margin", &margin, nullptr);
    return ceiling - margin;
  }

  void read_and_reset() {
    EXPECT_EQ(rig_.stats().text().find("nan"), std::string::npos) << rig_.stats().text();
    if (g_signal_lookup("reset", G_OBJECT_TYPE(rig_.element())) != 0) rig_.reset();
  }

  std::string cue_fields() {
    return one_in(2) ? "id=unknown"
                     : "loudness=(double)" + std::to_string(uniform(random_, -80, 20));
  }

  void send_event() {
    switch (below(random_, 12)) {
      case 0:
        rig_.flush();
        backwards_ = false;
        frames_in_ = 0;
        return close_stretch();
      case 1: {
        GstSegment segment = time_segment(random_() % (10 * GST_SECOND));
        backwards_ = one_in(5);
        segment.rate = backwards_ ? -1 : uniform(random_, 0.5, 2);
        if (backwards_ || one_in(2)) segment.stop = segment.start + below(random_, GST_SECOND);
        rig_.start_segment(segment);
        return;
      }
      case 2: rig_.start_stream(std::to_string(random_()).c_str()); return;
      case 3: rig_.send(gst_event_new_segment_done(GST_FORMAT_TIME, 0)); break;
      case 4: rig_.send(cue(cue_fields())); return;
      case 5:
        rig_.send(
            tags("replaygain-track-gain=(double)" + std::to_string(uniform(random_, -40, 60))));
        return;
      case 6:
        if (g_signal_lookup("start-item", G_OBJECT_TYPE(rig_.element())) == 0) return;
        return start_item(rig_.element(),
                          cue_fields() + ", running-time=(guint64)" +
                              std::to_string(rig_.position() + below(random_, GST_SECOND / 20)));
      case 7:
        gst_pad_peer_query(rig_.harness()->srcpad, Owned<GstQuery>(gst_query_new_drain()).get());
        break;
      case 8:
      case 9: {
        const GstClockTime duration = 1 + below(random_, GST_SECOND / 20);
        rig_.send(gst_event_new_gap(rig_.position(), duration));
        rig_.jump_to(rig_.position() + duration);
        break;
      }
      default:
        rig_.send(gst_event_new_gap(rig_.position(), GST_CLOCK_TIME_NONE));
        return close_stretch();
    }
    spliced_ = true;
  }

  void close_stretch() {
    const Audio output = rig_.output().audio();
    rig_.output().clear();
    EXPECT_EQ(output.frames(), std::exchange(frames_in_, 0));
    if (limits_) {
      // `programme-channels` may have left all channels but the first as they came.
      const std::size_t step = keeps_ceiling_ ? 1 : output.channels;
      for (std::size_t i = 0; i < output.samples.size(); i += step) {
        ASSERT_TRUE(std::isfinite(output.samples[i]));
      }
    }
    if (keeps_ceiling_) {
      // Where the delay was drained, or time is missing, the record joins what the element did not.
      EXPECT_LE(spliced_ ? sample_peak(output) : worst_true_peak(output), ceiling_);
    }
    spliced_ = false;
    ceiling_ = ceiling_now();
  }

  Random random_;
  Rig rig_;
  bool limits_;
  bool keeps_ceiling_;
  std::vector<GParamSpec*> properties_;
  AudioFormat format_{.rate = 0};
  bool backwards_ = false;
  bool unstamped_ = false;
  // Of the stretch.
  std::size_t frames_in_ = 0;
  bool spliced_ = false;
  double ceiling_ = 0;
};

class Driver : public testing::TestWithParam<std::string> {};

INSTANTIATE_TEST_SUITE_P(, Driver,
                         testing::Values("ebur128meter", "truepeaklimiter", "loudnessleveler"),
                         [](const auto& test) { return test.param; });

TEST_P(Driver, LosesNoFrameAndKeepsTheCeiling) {
  constexpr std::uint64_t kSessionOperations = 250;
  const std::uint64_t first = number_from_environment("LOUDNESS_SEED", 0);
  const std::uint64_t sessions =
      number_from_environment("LOUDNESS_OPERATIONS", 5000) / kSessionOperations;
  for (std::uint64_t seed = first; seed < first + sessions; ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    Session session(GetParam(), seed);
    for (std::uint64_t i = 0; i < kSessionOperations; ++i) session.operate();
    session.finish();
  }
}

}  // namespace
}  // namespace loudness::test
