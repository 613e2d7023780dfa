#include "core/speech/downmix.h"

#include <algorithm>
#include <numeric>

#include "core/analysis/hop_clock.h"
#include "core/analysis/windowed_sinc.h"

namespace loudness::speech {
namespace {

// The features end at 5.6 kHz, so the filter may be short and let what lies above that alias.
constexpr std::size_t kTapsAtOutputRate = 17;
constexpr double kKaiserBeta = 4.5;
constexpr std::size_t kMostPhases = 128;
// Features are relative to the recent level, so one wild sample would blind them for many seconds.
constexpr float kLargestSample = 32;

}  // namespace

Downmix::Downmix(int rate, std::span<const float> gains)
    : rate_(static_cast<std::size_t>(rate)),
      length_(round_up(kTapsAtOutputRate * std::max(rate_, kRate) / kRate, simd::kMaxLanes)),
      phases_(std::min(kRate / std::gcd(rate_, kRate), kMostPhases)),
      taps_(phases_ * length_),
      gains_(gains.begin(), gains.end()),
      mix_(1, length_, HopClock(rate).longest_hop()) {
  const double cutoff = std::min(1.0, static_cast<double>(kRate) / rate);
  const std::size_t reach = length_ / 2;
  for (std::size_t i = 0; i < taps_.size(); ++i) {
    const std::size_t phase = i / length_;
    const double distance = static_cast<double>(i % length_ + 1) - static_cast<double>(reach) -
                            static_cast<double>(phase) / static_cast<double>(phases_);
    taps_[i] = static_cast<float>(kaiser_sinc(distance, reach, kKaiserBeta, cutoff));
  }
  move_to(0);
}

void Downmix::move_to(std::size_t position) noexcept {
  position_ = position;
  for (simd::Polyphase::Place& place : places_) {
    place = {static_cast<std::uint32_t>(position % kRate * phases_ / kRate * length_),
             static_cast<std::uint32_t>(position / kRate)};
    position += rate_;
  }
}

void Downmix::convert(Rows hop, std::size_t frames, float* to) noexcept {
  float* mix = mix_.append(frames).first;
  simd::mix_rows(hop, gains_, kLargestSample, frames, mix);
  const bool parts_share_taps = kHopSamples / simd::Polyphase::kParts * rate_ % kRate == 0;
  simd::resample({taps_.data(), length_, parts_share_taps}, mix - length_, places_, to);
  // At rates that are no multiple of 100, a hop ends a part of a sample before its time is up. The
  // bounds only matter when the first hop was not the first of its clock.
  const std::size_t end = frames * kRate;
  const std::size_t next = std::clamp(position_ + kHopSamples * rate_, end, end + kRate - 1) - end;
  if (next != position_) move_to(next);
}

void Downmix::reset() noexcept {
  mix_.fill(0);
  move_to(0);
}

}  // namespace loudness::speech
