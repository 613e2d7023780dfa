#include "tools/commands/measurer.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace loudness::tool {

Measurer::Measurer(const MeasureSettings& settings) : settings_(settings) {
  meter_.set_detector(PeakDetector::X4);
  if (settings.exact_peak) exact_meter_.emplace().set_detector(PeakDetector::X16);
}

void Measurer::configure(const Shape& shape) {
  const int rate = shape.rate;
  const std::vector<Speaker> speakers = shape.layout.speakers();
  meter_.configure(rate, speakers.size());
  date_peak();
  first_ns_ = time_of(meter_.position());
  first_frame_ = meter_.position();
  rate_ = rate;
  frames_in_step_ = 0;

  std::vector<double> weights(speakers.size());
  channel_weights(speakers, shape.layout.is_22_2(), settings_.dual_mono, weights);
  meter_.set_weights(weights);
  if (settings_.dialogue) meter_.set_dialogue(speech_gains(speakers));
  if (exact_meter_) exact_meter_->configure(rate, speakers.size());
}

void Measurer::add(const AudioView& audio) {
  if (exact_meter_) exact_meter_->process(audio);
  if (!settings_.trace) return meter_.process(audio);
  const auto step_frames = static_cast<std::size_t>(std::lround(rate_ * Trace::kStepSeconds));
  for (std::size_t done = 0; done < audio.frames();) {
    const std::size_t frames = std::min(audio.frames() - done, step_frames - frames_in_step_);
    meter_.process(audio.slice(done, frames));
    done += frames;
    frames_in_step_ += frames;
    if (frames_in_step_ == step_frames) add_step();
  }
}

void Measurer::add_step() {
  const MeterReading reading = meter_.reading();
  float peak = 0;
  for (const Peaks& channel : reading.span_peaks) peak = std::max(peak, channel.true_peak);
  trace_.add(
      {reading.loudness.momentary_lufs, reading.loudness.shortterm_lufs, amplitude_to_db(peak)});
  meter_.start_span();
  frames_in_step_ = 0;
}

std::uint64_t Measurer::time_of(std::int64_t frame) const {
  constexpr std::uint64_t kSecond = 1'000'000'000;
  const auto frames = static_cast<std::uint64_t>(std::max(frame, first_frame_) - first_frame_);
  const auto rate = static_cast<std::uint64_t>(rate_);
  return first_ns_ + frames / rate * kSecond + frames % rate * kSecond / rate;
}

void Measurer::date_peak() {
  const std::optional<PeakPlace> place = meter_.peak_place();
  if (place && place != dated_peak_)
    peak_ns_ = time_of(std::min(place->frame, meter_.position() - 1));
  dated_peak_ = place;
}

Measured Measurer::finish() {
  meter_.finish();
  if (frames_in_step_ > 0) add_step();
  date_peak();
  const MeterReading reading = meter_.reading();
  Measured measured{reading.with(reading.programme_peaks), reading.max_true_peak_dbtp,
                    std::move(trace_),
                    settings_.blocks ? std::make_unique<GatingBlocks>(meter_.blocks()) : nullptr};
  measured.readings.peak_time_ns = peak_ns_;
  if (settings_.dialogue && !reading.dialogue) measured.readings.dialogue.emplace();
  if (exact_meter_) {
    exact_meter_->finish();
    measured.exact_true_peak_dbtp =
        std::max(reading.max_true_peak_dbtp, exact_meter_->reading().max_true_peak_dbtp);
  }
  return measured;
}

}  // namespace loudness::tool
