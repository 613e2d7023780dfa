#include "core/limiter/stage.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/simd/peaks.h"
#include "core/simd/ramps.h"

namespace loudness {
namespace {

using simd::kTickFrames;

constexpr double kLongestHoldSeconds = 0.028;  // from crest to crest at 18 Hz

}  // namespace

Stage::Stage(std::size_t channels, double ticks_per_second, std::vector<Interpolator> interpolators,
             std::size_t lookahead_ticks, std::size_t knot_history)
    : interpolators_(std::move(interpolators)),
      reach_ticks_(reach_ticks(interpolators_)),
      lookahead_ticks_(lookahead_ticks),
      smoothers_(channels,
                 GainSmoother(lookahead_ticks, static_cast<std::size_t>(std::ceil(
                                                   kLongestHoldSeconds * ticks_per_second)))),
      knots_(channels, std::max(knot_history, 2 * reach_ticks_) + 1, kMaxTicks, 1),
      levels_(channels, lookahead_ticks + 2 * reach_ticks_, kMaxTicks),
      bounds_(channels, 0, kMaxTicks) {
  for (const Interpolator& each : interpolators_) {
    slope_gain_ = std::max(slope_gain_, each.slope_gain);
  }
}

std::size_t Stage::reach_ticks(const std::vector<Interpolator>& interpolators) noexcept {
  std::size_t reach = 0;
  for (const Interpolator& each : interpolators) reach = std::max(reach, each.reach);
  return round_up(reach, kTickFrames) / kTickFrames;
}

std::size_t Stage::history_frames() const noexcept {
  return std::max(delay_ticks(), 2 * reach_ticks_) * kTickFrames;
}

void Stage::apply(const StageSettings& settings) noexcept {
  const ReleaseTiming& before = settings_.ballistics.release;
  const ReleaseTiming& after = settings.ballistics.release;
  if (before.ticks != after.ticks || before.automatic != after.automatic) {
    for (GainSmoother& smoother : smoothers_) smoother.retime();
  }
  settings_ = settings;
}

// One row a lane goes from levels, to the gains that they ask for, to knots, all in place.
Rows Stage::run(Rows audio, std::size_t ticks, const float* thresholds, float* highest_level,
                std::optional<Rows> bounds) noexcept {
  Rows rows = knots_.append(ticks);
  const Rows levels = levels_.append(ticks);
  if (shared_) rows.stride = 0;
  for (std::size_t lane = 0; lane < lanes(); ++lane) std::fill_n(rows[lane], ticks, 0.0F);

  const GainLaw law = settings_.law;
  float floor = law.onset(simd::smallest(thresholds, ticks));
  if (highest_level != nullptr) floor = std::min(floor, *highest_level);
  const Rows intervals = audio.earlier(reach_ticks_ * kTickFrames);
  bool found = false;
  for (std::size_t c = 0; c < smoothers_.size(); ++c) {
    found |=
        bounds ? raise_bounded_levels(intervals[c], ticks, thresholds, (*bounds)[c], floor, rows[c])
               : simd::raise_tick_levels(interpolators_, intervals[c], ticks, floor, rows[c]);
  }

  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    float* row = rows[lane];
    if (!found) {
      std::copy_n(thresholds, ticks, levels[lane]);
      std::fill_n(row, ticks, 1.0F);
      continue;
    }
    for (std::size_t t = 0; t < ticks; ++t) levels[lane][t] = std::max(row[t], thresholds[t]);
    if (highest_level != nullptr) {
      *highest_level = std::max(*highest_level, simd::largest_magnitude(row, ticks));
    }
    law.to_gains(row, thresholds, ticks);
  }
  if (found && !shared_) link_channels(rows, ticks);

  rested_ = true;
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    GainSmoother& smoother = smoothers_[lane];
    if (!found && smoother.at_rest()) continue;
    rested_ = rested_ && smoother.at_rest() && simd::smallest(rows[lane], ticks) == 1;
    smoother.run(rows[lane], ticks, settings_.ballistics);
    rested_ = rested_ && smoother.at_rest();
  }
  return rows;
}

Rows Stage::rest(std::size_t ticks) noexcept {
  Rows rows = knots_.append(ticks);
  for (std::size_t lane = 0; lane < lanes(); ++lane) std::fill_n(rows[lane], ticks, 1.0F);
  if (shared_) rows.stride = 0;
  return rows;
}

bool Stage::raise_bounded_levels(const float* samples, std::size_t ticks, const float* thresholds,
                                 const float* bounds, float floor, float* levels) const noexcept {
  bool found = false;
  for (std::size_t start = simd::first_above(bounds, thresholds, 0, ticks); start < ticks;) {
    std::size_t end = start + 1;
    while (end < ticks && bounds[end] > thresholds[end]) ++end;
    found |= simd::raise_tick_levels(interpolators_, samples + start * kTickFrames, end - start,
                                     floor, levels + start);
    start = simd::first_above(bounds, thresholds, end, ticks);
  }
  return found;
}

// The second stage looks at the tick that lies reach_ticks_ before the newest one with a gain.
Rows Stage::bound_output(std::size_t ticks) noexcept {
  Rows bounds = bounds_.append(ticks);
  const Rows knots = knots_.end().earlier(ticks + reach_ticks_);
  const Rows levels = levels_.end().earlier(ticks + delay_ticks());
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    simd::bound_gained_levels(levels[lane], knots[lane], ticks, reach_ticks_, slope_gain_,
                              bounds[lane]);
  }
  if (shared_) bounds.stride = 0;
  return bounds;
}

void Stage::link_channels(Rows gains, std::size_t ticks) const noexcept {
  for (std::size_t t = 0; t < ticks; ++t) {
    float lowest = 1;
    for (std::size_t c = 0; c < lanes(); ++c) lowest = std::min(lowest, gains[c][t]);
    for (std::size_t c = 0; c < lanes(); ++c) {
      gains[c][t] = link_gain(gains[c][t], lowest, settings_.channel_link);
    }
  }
}

void Stage::share_gain(bool shared) noexcept {
  if (shared_ && !shared) {
    std::fill(smoothers_.begin() + 1, smoothers_.end(), smoothers_.front());
    knots_.spread_first_row();
    levels_.spread_first_row();
  }
  shared_ = shared;
}

double Stage::lowest_gain() const noexcept {
  double lowest = 1;
  for (std::size_t lane = 0; lane < lanes(); ++lane) {
    lowest = std::min(lowest, smoothers_[lane].gain());
  }
  return lowest;
}

void Stage::reset(double gain) noexcept {
  for (GainSmoother& smoother : smoothers_) smoother.reset(gain, settings_.ballistics);
  knots_.fill(static_cast<float>(gain));
  levels_.fill(0);
}

}  // namespace loudness
