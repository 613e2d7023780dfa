#include "lib/processors.h"

#include <algorithm>

namespace loudness::lib {
namespace {

class MeterProcessor final : public Processor {
 public:
  void configure(const AudioFormat& format, const Loudspeakers& loudspeakers,
                 const Settings& settings) override {
    setup_.rate = format.rate;
    setup_.loudspeakers = loudspeakers;
    window_seconds_ = settings.measurement.window_seconds;
    apply(settings);
  }

  void apply(const Settings& settings) override {
    setup_.weights = settings.weights;
    setup_.settings = settings.measurement;
    if (setup_.rate != 0) setup_.settings.window_seconds = window_seconds_;
    setup_.alarms = settings.alarms;
    setup_.delivery = settings.delivery.in_force();
    measurement_.configure(setup_);
  }

  void start_item(std::optional<double> /*lufs*/) override {
    measurement_.begin(Measurement::kItem);
  }

  void process(const AudioView& audio) noexcept override {
    for (std::size_t done = 0; done < audio.frames();) {
      done += measurement_.process(audio.from(done));
    }
  }

  std::size_t drain(const AudioView& /*room*/) noexcept override {
    measurement_.finish();
    measurement_.finish(Measurement::kItem);
    return 0;
  }

  void start_span() noexcept override { measurement_.meter().start_span(); }

  void reset() noexcept override {
    measurement_.finish();
    measurement_.finish(Measurement::kItem);
    measurement_.end(Measurement::kItem);
    measurement_.begin(Measurement::kWhole);
    if (setup_.rate != 0) measurement_.set_time(0);
  }

  [[nodiscard]] bool measures_item() const noexcept override {
    return measurement_.has_begun(Measurement::kItem);
  }

  std::optional<FieldValue> field(std::string_view name, LoudnessScope scope) noexcept override {
    if (name == "active-alarms") return static_cast<int>(measurement_.active_alarms().to_ulong());
    const auto found = std::ranges::find(reading_fields(), name, &ReadingField::name);
    if (found == reading_fields().end()) return std::nullopt;
    const Readings& readings = measurement_.readings(
        scope == LOUDNESS_ITEM ? Measurement::kItem : Measurement::kWhole, scope == LOUDNESS_SPAN);
    return found->read(readings, judge(setup_.delivery, readings));
  }

 private:
  double window_seconds_ = 0;  // at the last configure()
  Measurement::Setup setup_;
  Measurement measurement_;
};

template <typename Core>
class Delaying : public Processor {
 public:
  [[nodiscard]] std::size_t latency() const noexcept final { return core_.delay_frames(); }

  void process(const AudioView& audio) noexcept final {
    const AudioView filler = audio.first(core_.filler_frames());
    core_.process(audio);
    fill_with_silence(filler);
    if (audio.frames() > 0) held_ = latency();
  }

  std::size_t drain(const AudioView& room) noexcept final {
    const AudioView part = room.first(held_);
    if (part.frames() == 0) return 0;
    if (!std::exchange(is_draining_, true)) core_.begin_drain(Seam::Silence);
    const std::size_t left = held_ - part.frames();
    fill_with_silence(part);
    process(part);
    held_ = left;
    is_draining_ = left > 0;
    if (left == 0) core_.end_drain();
    return part.frames();
  }

  [[nodiscard]] bool is_draining() const noexcept final { return is_draining_; }
  void start_span() noexcept final { core_.start_span(); }

  std::optional<FieldValue> field(std::string_view name, LoudnessScope scope) noexcept final {
    for (const NamedValue& each : core_.reading().fields(scope == LOUDNESS_SPAN)) {
      if (each.name == name) return each.value;
    }
    return std::nullopt;
  }

 protected:
  Core& core() noexcept { return core_; }

  void discard() noexcept {
    core_.discard();
    held_ = 0;
    is_draining_ = false;
  }

 private:
  Core core_;
  std::size_t held_ = 0;
  bool is_draining_ = false;
};

class LimiterProcessor final : public Delaying<Limiter> {
 public:
  void configure(const AudioFormat& format, const Loudspeakers& /*loudspeakers*/,
                 const Settings& settings) override {
    LimiterDesign design = settings.design;
    design.detector = detector_in_force(design.detector, settings.limiter.algorithm);
    discard();
    core().configure(format, design, settings.limiter.with(settings.delivery.in_force()));
  }

  void apply(const Settings& settings) override {
    if (latency() > 0) core().apply(settings.limiter.with(settings.delivery.in_force()));
  }

  void reset() noexcept override {
    discard();
    core().clear();
  }
};

class LevelerProcessor final : public Delaying<Leveler> {
 public:
  void configure(const AudioFormat& format, const Loudspeakers& loudspeakers,
                 const Settings& settings) override {
    discard();
    core().configure(format, settings.leveler_lookahead_ms, speech_gains(loudspeakers.each));
    loudspeakers_ = loudspeakers;
    weigh(settings.weights);
  }

  void apply(const Settings& settings) override {
    core().apply(settings.leveler.with(settings.delivery.in_force()));
    if (latency() > 0 && settings.weights != weights_) weigh(settings.weights);
  }

  void start_item(std::optional<double> lufs) override { core().begin_item({lufs}); }

  void reset() noexcept override {
    discard();
    core().begin_item({.is_reset = true});
    core().clear_readings();
  }

 private:
  void weigh(const WeightSettings& weights) {
    core().set_weights(channel_weights(loudspeakers_, weights));
    weights_ = weights;
  }

  Loudspeakers loudspeakers_;
  WeightSettings weights_;
};

}  // namespace

std::unique_ptr<Processor> Processor::of(Kind kind) {
  if (kind == kMeter) return std::make_unique<MeterProcessor>();
  if (kind == kLimiter) return std::make_unique<LimiterProcessor>();
  return std::make_unique<LevelerProcessor>();
}

}  // namespace loudness::lib
