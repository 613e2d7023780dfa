// Levels live audio and encodes it again. Each packet comes out with what came in beside its audio.
#pragma once

#include <deque>
#include <optional>
#include <variant>

#include "tools/relay/bit_rate.h"
#include "tools/relay/carrier.h"
#include "tools/relay/conformer.h"
#include "tools/relay/leveling.h"
#include "tools/relay/live_encoder.h"
#include "tools/relay/output.h"

namespace loudness::tool {

// All of this throws Failure.
class Corrector final : public AudioSink {
 public:
  class Listener {
   public:
    virtual ~Listener() = default;
    virtual void take_coded(const CodedAudio& audio, bool is_filler) = 0;
    virtual void take_item(const ItemName& name) = 0;
    virtual void take_loss() = 0;
    virtual void take_warning(const std::string& text) = 0;
  };

  Corrector(const Options& options, const Output& output, Listener& listener)
      : options_(options), output_(output), listener_(listener), leveling_(options) {}

  void configure(const Shape& shape) override;
  void add(const AudioView& audio) override;
  void note_packet(AVCodecID codec, std::string_view bytes) override;
  void note_timestamp(double seconds) override { timestamp_ = seconds; }
  void begin_item(const ItemName& name) override;
  void note_loss();
  // In place of audio that has not come. It does nothing before the first that has.
  void add_silence(double seconds, bool is_filler);
  // Has all that it holds come out. The next audio gets a new encoder.
  void flush();

  [[nodiscard]] AVCodecID codec_for(AVCodecID source) const {
    return options_.codec.value_or(output_.codec_for(source));
  }
  [[nodiscard]] const Leveling& leveling() const { return leveling_; }

 private:
  // The audio from here on.
  struct Stretch {
    std::optional<double> seconds;
    bool is_filler = false;
  };
  struct Loss {};
  struct Mark {
    std::int64_t frame;
    std::variant<Stretch, ItemName, Loss> what;
  };

  void set_up();
  void level(std::span<const float> interleaved, std::int64_t start, const Stretch& stretch);
  void encode(bool has_to);
  bool open_encoder(bool has_to);
  void close_encoder();
  void pass_on(AVPacket& packet);
  void pass_marks_until(std::int64_t frame);

  const Options& options_;
  const Output& output_;
  Listener& listener_;

  Shape source_;
  bool needs_setup_ = true;
  BitRateGauge gauge_;
  std::map<std::string, double> ac3_settings_;
  std::optional<double> timestamp_;  // of the next audio
  std::optional<Conformer> conformer_;
  Leveling leveling_;
  LiveEncoder::Setup setup_;
  std::optional<LiveEncoder> encoder_;
  bool is_first_packet_ = false;

  // These count the frames that go out.
  std::int64_t taken_ = 0;
  std::int64_t encoded_ = 0;
  std::int64_t encoder_start_ = 0;
  std::deque<Mark> marks_;
  std::deque<std::int64_t> restarts_;  // of the encoder
  bool has_stretch_ = false;           // of real audio, that more without a timestamp goes on with
  Stretch stretch_;                    // that is coming out
  std::int64_t stretch_start_ = 0;
};

}  // namespace loudness::tool
