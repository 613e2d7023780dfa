// A relay whose source has another clock than it has, in simulated time.
#include "tools/relay/playout.h"

#include <gtest/gtest.h>
#include <malloc.h>

#include <cmath>
#include <numbers>

#include "tests/support/audio.h"
#include "tests/support/environment.h"
#include "tools/commands/live_options.h"
#include "tools/relay/arrivals.h"

namespace loudness::tool {
namespace {

constexpr int kRate = 48000;
constexpr std::size_t kBlock = 4800;
constexpr double kStep = 2 * std::numbers::pi * 997 / kRate;

// Decodes what is sent. A frame that is lost, repeated or put in breaks the sine.
class Listener final : public Sink {
 public:
  Listener() { avcodec_open2(codec_.get(), nullptr, nullptr); }

  void announce(const Announcement& /*announcement*/) override {}
  std::uint64_t session() override { return 1; }
  void send_title(const std::string& /*title*/) override {}
  std::optional<OutputFault> fault() override { return std::nullopt; }
  std::vector<std::string> take_warnings() override { return {}; }

  void send(std::uint64_t /*session*/, std::string bytes) override {
    if (!decodes) return;
    const Av<AVPacket> packet = allocated(av_packet_alloc());
    ASSERT_EQ(av_new_packet(packet.get(), static_cast<int>(bytes.size())), 0);
    std::ranges::copy(bytes, packet->data);
    ASSERT_EQ(avcodec_send_packet(codec_.get(), packet.get()), 0);
    ASSERT_EQ(avcodec_receive_frame(codec_.get(), frame_.get()), 0);
    for (const float sample : std::span(reinterpret_cast<float*>(frame_->data[0]),
                                        static_cast<std::size_t>(frame_->nb_samples))) {
      if (frames++ > kRate) {
        largest_break =
            std::max(largest_break, std::abs(sample - 2 * std::cos(kStep) * last_ + before_));
      }
      before_ = std::exchange(last_, sample);
    }
  }

  bool decodes = true;
  std::int64_t frames = 0;
  double largest_break = 0;

 private:
  Av<AVCodecContext> codec_ =
      allocated(avcodec_alloc_context3(avcodec_find_decoder_by_name("mp2float")));
  Av<AVFrame> frame_ = allocated(av_frame_alloc());
  double last_ = 0;
  double before_ = 0;
};

class Drift : public testing::TestWithParam<double> {
 protected:
  // Each block is up to 300 ms late.
  void play(double seconds) {
    std::vector<float> samples(2 * kBlock);
    void* const plane = samples.data();
    for (const auto end = frames_ + std::llround(seconds * kRate); frames_ < end;) {
      for (std::size_t i = 0; i < kBlock; ++i) {
        samples[2 * i] = samples[2 * i + 1] =
            static_cast<float>(0.1 * std::sin(kStep * static_cast<double>(frames_++ % kRate)));
      }
      wait_until(static_cast<double>(frames_) / kRate / (1 + GetParam() * 1e-6) +
                 test::uniform(random_, 0, 0.3));
      const AudioView block({SampleFormat::F32, kRate, 2}, &plane, kBlock);
      AudioPiece piece{{kRate, Layout::unpositioned(2)}, std::make_shared<HeldAudio>(block)};
      arrivals_.note(piece, now_);
      playout_.add(std::move(piece), now_);
      playout_.wait_for_worker(Clock::now() + std::chrono::minutes(1));
    }
  }

  void wait_until(double seconds) {
    for (; Seconds(now_ - start_).count() < seconds; now_ += std::chrono::milliseconds(10)) {
      playout_.fill_outage(now_);
      playout_.wait_for_worker(Clock::now() + std::chrono::minutes(1));
      playout_.send_due(now_);
    }
  }

  [[nodiscard]] double held_seconds() const {
    return static_cast<double>(frames_ - listener_.frames) / kRate;
  }

  static std::shared_ptr<const Job> job() {
    LiveParser parser(true);
    parser.set("codec", "mp2");
    parser.set("quiet", "true");
    parser.finish();
    return std::make_shared<Job>(Job{"",
                                     Address("udp://127.0.0.1:1"),
                                     Address("icecast://source:a@127.0.0.1:1/live"),
                                     "",
                                     parser.options,
                                     {}});
  }

  const std::shared_ptr<const Job> job_ = job();
  const Output output_{Address("icecast://source:a@127.0.0.1:1/live")};
  const Clock::time_point start_ = Clock::now();
  Clock::time_point now_ = start_;
  std::int64_t frames_ = 0;
  test::Random random_{1};
  Arrivals arrivals_;
  Listener listener_;
  TsWriter ts_writer_{listener_};
  Reporter reporter_{false};
  RelayStations stations_{job_, reporter_};
  Playout playout_{job_, output_, listener_, ts_writer_, stations_};
};

TEST_P(Drift, LosesAndRepeatsNothingAndKeepsItsDelayAndItsSize) {
  const auto heap = [&] {
    stations_.first()->wait(Clock::now() + std::chrono::minutes(1));
    return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd);
  };
  play(60);
  const double before = heap();
  play(60.0 * static_cast<double>(test::number_from_environment("LOUDNESS_MINUTES", 5)));
  // The last block has just come, and so have those of the 0.3 s that the relay holds them for.
  EXPECT_NEAR(held_seconds(), 0.4, 0.2);
  EXPECT_LT(listener_.largest_break, 0.001);
  EXPECT_LT(heap() - before, 50'000);

  // That the sine shows a break is seen where the source stops, and silence goes on in real time.
  const double end = Seconds(now_ - start_).count();
  wait_until(end + 20);
  EXPECT_GT(listener_.largest_break, 0.001);
  EXPECT_NEAR(held_seconds(), -19.3, 0.5);
}

// At 30000 ppm, five minutes add up to what a day does at 100.
INSTANTIATE_TEST_SUITE_P(Ppm, Drift, testing::Values(100.0, -100.0, 30000.0, -30000.0));

// FLV has no way to name that rate.
TEST(Remuxer, SaysWhyItCannotWriteUntilItCan) {
  Listener listener;
  TsWriter ts_writer(listener);
  const Output output(Address("rtmp://127.0.0.1:1/live/key"));
  Remuxer remuxer(output, listener, ts_writer);
  const auto frame_at = [](int rate) {
    Av<AVCodecParameters> codec = parameters_of(AV_CODEC_ID_MP3);
    codec->sample_rate = rate;
    av_channel_layout_default(&codec->ch_layout, 2);
    return CodedFrame{std::move(codec), std::string(400, '\0'), 0, 1152};
  };
  listener.decodes = false;
  remuxer.write_audio(frame_at(32000), 0);
  EXPECT_TRUE(remuxer.fault().value_or(OutputFault()).cause.starts_with("its container does not"));
  remuxer.write_audio(frame_at(44100), 1);
  EXPECT_FALSE(remuxer.fault());
}

}  // namespace
}  // namespace loudness::tool
