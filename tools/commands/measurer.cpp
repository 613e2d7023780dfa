#include "tools/commands/measurer.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/report/profiles.h"

namespace loudness::tool {

Measurer::Measurer(const MeasureSettings& settings)
    : settings_(settings), ceiling_(static_cast<float>(db_to_amplitude(settings.ceiling_dbtp))) {
  meter_.set_detector(PeakDetector::X4);
  if (settings.exact_peak) exact_meter_.emplace().set_detector(PeakDetector::X16);
}

void Measurer::configure(const Shape& shape) {
  const int rate = shape.rate;
  const std::vector<Speaker> speakers = shape.layout.speakers();
  if (rate != rate_ || speakers.size() != meter_.span_peaks().size()) {
    meter_.finish();
    end_hop();
    hops_ = HopClock(rate);
  }
  meter_.configure(rate, speakers.size());
  date_peak();
  first_ns_ = time_of(meter_.position());
  first_frame_ = meter_.position();
  rate_ = rate;

  std::vector<double> weights(speakers.size());
  channel_weights(speakers, shape.layout.is_22_2(), settings_.dual_mono, weights);
  meter_.set_weights(weights);
  if (settings_.dialogue) meter_.set_dialogue(speech_gains(speakers));
  if (exact_meter_) exact_meter_->configure(rate, speakers.size());
}

void Measurer::add(const AudioView& audio) {
  if (exact_meter_) exact_meter_->process(audio);
  for (std::size_t done = 0; done < audio.frames();) {
    const std::size_t frames = std::min(audio.frames() - done, hops_.remaining());
    meter_.process(audio.slice(done, frames));
    done += frames;
    if (hops_.advance(frames) > 0) end_hop();
  }
}

void Measurer::end_hop() {
  const std::span<const Peaks> peaks = meter_.span_peaks();
  for (std::size_t channel = 0; channel < peaks.size(); ++channel) {
    if (peaks[channel].true_peak <= ceiling_) continue;
    const double dbtp = amplitude_to_db(peaks[channel].true_peak);
    if (!reads_above(dbtp, settings_.ceiling_dbtp)) continue;
    add_over(overs_, time_of(hop_start_), time_of(meter_.position()), channel, dbtp);
    step_is_over_ = true;
  }
  meter_.start_span(ceiling_);
  hop_start_ = meter_.position();
  if (settings_.trace && !peaks.empty() && ++hops_in_step_ == kHopsPerBlock) add_step();
}

void Measurer::add_step() {
  const LoudnessReading loudness = meter_.reading().loudness;
  trace_.add({loudness.momentary_lufs, loudness.shortterm_lufs, loudness.integrated_lufs,
              std::exchange(step_is_over_, false)});
  hops_in_step_ = 0;
  if (const auto& gate = meter_.dialogue()) mark_dialogue(*gate);
}

// What has become dialogue since the last call lies at the end of what has been decided.
void Measurer::mark_dialogue(const DialogueGate& gate) {
  const std::uint64_t hops = gate.spoken_hops() - spoken_hops_;
  spoken_hops_ += hops;
  trace_.mark_spoken((gate.decided_hops() - hops) / kHopsPerBlock,
                     gate.decided_hops() / kHopsPerBlock);
}

std::uint64_t Measurer::time_of(std::int64_t frame) const {
  constexpr std::uint64_t kSecond = 1'000'000'000;
  const auto frames = static_cast<std::uint64_t>(std::max(frame, first_frame_) - first_frame_);
  const auto rate = static_cast<std::uint64_t>(rate_);
  return first_ns_ + frames / rate * kSecond + frames % rate * kSecond / rate;
}

void Measurer::date_peak() {
  const std::optional<PeakPlace> place = meter_.peak_place();
  if (place && place != dated_peak_) {
    peak_ns_ = time_of(std::min(place->frame, meter_.position() - 1));
  }
  dated_peak_ = place;
}

Measured Measurer::finish() {
  meter_.finish();
  end_hop();
  if (settings_.trace && hops_in_step_ > 1) add_step();
  if (std::optional<DialogueGate> gate = meter_.dialogue(); gate && settings_.trace) {
    gate->flush();
    mark_dialogue(*gate);
  }
  date_peak();
  const MeterReading reading = meter_.reading();
  Measured measured{reading.with(reading.programme_peaks), reading.max_true_peak_dbtp,
                    std::move(overs_), std::move(trace_),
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
