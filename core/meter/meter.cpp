#include "core/meter/meter.h"

#include <algorithm>

namespace loudness {

void Meter::configure(int rate, std::size_t channels) {
  if (rate == rate_ && channels == channels_) return;
  auto hops = std::make_unique<HopPower>(rate, channels, PeakMeter::kHistory);
  Planes ending(channels, PeakMeter::kHistory, PeakMeter::kHistory);
  finish();
  ns_at_earlier_rates_ = measured_ns();
  measured_frames_ = 0;
  rate_ = rate;
  channels_ = channels;
  hops_ = std::move(hops);
  ending_ = std::move(ending);
  peaks_.set_channels(channels);
  hop_is_counted_ = true;
}

void Meter::set_weights(std::span<const double> weights) noexcept {
  if (hops_) hops_->set_weights(weights);
}

void Meter::set_detector(PeakDetector detector) noexcept {
  catch_up();
  peaks_.set_detector(detector);
}

void Meter::set_paused(bool paused) noexcept {
  catch_up();
  paused_ = paused;
}

void Meter::process(const AudioView& audio) noexcept {
  for (std::size_t done = 0; done < audio.frames();) {
    const std::size_t count = std::min(audio.frames() - done, hops_->frames_wanted());
    const HopPower::Result hop = hops_->push(audio.slice(done, count));
    done += count;
    unscanned_ += count;
    position_ += static_cast<std::int64_t>(count);
    invalid_samples_ += hop.invalid_samples;
    finished_ = false;
    if (paused_) {
      hop_is_counted_ = false;
    } else {
      measured_frames_ += count;
    }
    if (hop.power) {
      catch_up();
      loudness_.push(*hop.power, hop_is_counted_);
      hop_is_counted_ = true;
    }
  }
}

void Meter::catch_up() noexcept {
  if (unscanned_ == 0) return;
  peaks_.scan(hops_->samples_end().earlier(unscanned_), unscanned_,
              position_ - static_cast<std::int64_t>(unscanned_), !paused_);
  unscanned_ = 0;
}

void Meter::finish() noexcept {
  if (finished_) return;
  catch_up();
  constexpr std::size_t kFrames = PeakMeter::kHistory;
  const Rows last = hops_->samples_end().earlier(kFrames);
  const Rows silence = ending_->end();
  for (std::size_t c = 0; c < channels_; ++c) std::copy_n(last[c], kFrames, silence[c] - kFrames);
  peaks_.scan(silence, kFrames, position_, !paused_);
  finished_ = true;
}

std::uint64_t Meter::measured_ns() const noexcept {
  if (rate_ == 0) return 0;
  constexpr std::uint64_t kSecond = 1'000'000'000;
  const auto rate = static_cast<std::uint64_t>(rate_);
  return ns_at_earlier_rates_ + measured_frames_ / rate * kSecond +
         measured_frames_ % rate * kSecond / rate;
}

MeterReading Meter::reading() noexcept {
  catch_up();
  return {.loudness = loudness_.reading(),
          .max_true_peak_dbtp = amplitude_to_db(peaks_.highest().true_peak),
          .max_sample_peak_dbfs = amplitude_to_db(peaks_.highest().sample),
          .peak_place = peaks_.highest_place(),
          .span_peaks = peaks_.in_span(),
          .programme_peaks = peaks_.in_programme(),
          .measured_ns = measured_ns(),
          .invalid_samples = invalid_samples_};
}

void Meter::start_span() noexcept {
  catch_up();
  peaks_.start_span();
}

void Meter::reset() noexcept {
  // In mid-stream the samples stay: a cut to silence would ring, and read as a peak.
  if (hops_ && finished_) hops_->forget_samples();
  if (hops_) hops_->restart();
  peaks_.reset(finished_ ? PeakMeter::kFromTheStart : position_);
  loudness_.reset();
  hop_is_counted_ = true;
  unscanned_ = 0;
  measured_frames_ = ns_at_earlier_rates_ = invalid_samples_ = 0;
}

}  // namespace loudness
