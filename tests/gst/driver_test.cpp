// Feeds the elements a seeded random mix of buffers, events, caps and property changes.
// LOUDNESS_OPERATIONS asks for a longer run, and LOUDNESS_SEED for another one.
#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "tests/gst/cues.h"
#include "tests/gst/random_properties.h"
#include "tests/gst/rig.h"
#include "tests/support/environment.h"
#include "tests/support/reference.h"

namespace loudness::test {
namespace {

// One element's life. The ceiling is checked on stretches of audio that have silence on both
// sides, against the highest that was in force while they were played. They are put together as a
// listener hears them: joined at splices, and with silence where time is missing. Only at a seam,
// where a tail had to leave before the audio after it was known, is the sample peak enough.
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
    if (choice < 66) return push_audio();
    if (choice < 68) return fall_quiet();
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
    format_.is_big_endian = quantization_step(format_.sample) > 0 &&
                            format_.sample != SampleFormat::S24In32 && one_in(3);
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
    follow_time(buffer.get(), audio.frames());
    const Owned<GstBuffer> shared(one_in(5) ? gst_buffer_ref(buffer.get()) : nullptr);
    ASSERT_EQ(rig_.push(std::move(buffer)), GST_FLOW_OK);
    frames_in_ += audio.frames();
  }

  void follow_time(GstBuffer* buffer, std::size_t frames) {
    const bool is_stamped = GST_BUFFER_PTS_IS_VALID(buffer);
    if (backwards_ || is_by_clock_ ||
        (frames == 0 && GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP))) {
      return lose_track();
    }
    if (frames == 0) return;
    if (is_stamped && !is_on_track_) seams_.push_back(frames_in_);
    if (is_stamped && is_on_track_ && end_ && buffer->pts > *end_ + 40 * GST_MSECOND) {
      pause(buffer->pts - *end_);
    }
    const GstClockTime duration = duration_of(frames, format_.rate);
    if (is_stamped || end_) end_ = (is_stamped ? buffer->pts : end_.value_or(0)) + duration;
    is_on_track_ = is_stamped || (is_on_track_ && end_);
  }

  // For what the timestamps alone do not tell.
  void lose_track() {
    seams_.push_back(frames_in_);
    is_on_track_ = false;
  }

  void pause(GstClockTime duration) {
    const guint64 frames = gst_util_uint64_scale_int_round(duration, format_.rate, GST_SECOND);
    pauses_[frames_in_] += static_cast<std::size_t>(std::min<guint64>(frames, 100));
  }

  // The clock takes what is held, in a thread of its own, and so at any moment of what follows.
  void fall_quiet() {
    if (!may_use_clock_) return;
    is_by_clock_ = true;
    rig_.let_time_reach(now_ += below(random_, one_in(4) ? 200 * GST_SECOND : 30 * GST_MSECOND));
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
        backwards_ = is_bounded_ = false;
        end_.reset();
        frames_in_ = 0;
        return close_stretch();
      case 1: {
        GstSegment segment = time_segment(random_() % (10 * GST_SECOND));
        if (backwards_) lose_track();
        end_.reset();
        backwards_ = one_in(5);
        segment.rate = backwards_ ? -1 : uniform(random_, 0.5, 2);
        is_bounded_ = backwards_ || one_in(2);
        if (is_bounded_) segment.stop = segment.start + below(random_, GST_SECOND);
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
        const bool is_plain = !is_bounded_ && is_on_track_ && end_ == rig_.position();
        is_plain ? pause(duration) : lose_track();
        rig_.send(gst_event_new_gap(rig_.position(), duration));
        rig_.jump_to(rig_.position() + duration);
        end_ = rig_.position();
        return;
      }
      default:
        rig_.send(gst_event_new_gap(rig_.position(), GST_CLOCK_TIME_NONE));
        return close_stretch();
    }
    seams_.push_back(frames_in_);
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
      EXPECT_LE(peak_as_heard(output), ceiling_);
    }
    seams_.clear();
    pauses_.clear();
    ceiling_ = ceiling_now();
  }

  [[nodiscard]] double peak_as_heard(const Audio& output) const {
    Audio heard{output.rate, output.channels, {}};
    std::vector<std::size_t> seams;
    std::map<std::size_t, std::size_t> places = pauses_;
    for (const std::size_t seam : seams_) places.try_emplace(seam);
    places.try_emplace(output.frames());
    std::size_t done = 0;
    for (const auto& [frame, silence] : places) {
      if (frame > output.frames()) break;
      heard += output.part(done, frame - done);
      const bool is_seam = std::ranges::count(seams_, frame) > 0;
      if (is_seam) seams.push_back(heard.frames());
      if (!is_seam) heard.samples.resize(heard.samples.size() + silence * heard.channels);
      done = frame;
    }
    return worst_true_peak_apart_from(heard, seams);
  }

  Random random_;
  Rig rig_;
  bool limits_;
  bool keeps_ceiling_;
  std::vector<GParamSpec*> properties_;
  AudioFormat format_{.rate = 0};
  bool backwards_ = false;
  bool is_bounded_ = false;  // the segment
  bool may_use_clock_ = one_in(4);
  bool is_by_clock_ = false;
  GstClockTime now_ = 0;
  std::optional<GstClockTime> end_;  // of the last buffer or gap in this segment
  bool is_on_track_ = true;          // whether that is certain
  // Of the stretch.
  std::size_t frames_in_ = 0;
  std::vector<std::size_t> seams_;
  std::map<std::size_t, std::size_t> pauses_;  // the frames of silence before a frame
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
