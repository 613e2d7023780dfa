#include "core/limiter/stage_plan.h"

#include <algorithm>
#include <cmath>

#include "core/limiter/stage.h"
#include "core/simd/ramps.h"

namespace loudness {
namespace {

using simd::kTickFrames;

// A steep fade makes peaks, so the checking stage's is longer where the shaping stage's is short.
constexpr std::size_t kShortestCheckingFade = 4;
constexpr std::size_t kShortestFadesTogether = 8;

// At telephone rates two long detectors take more than this, which is too much for a conversation.
// There a design for a total delay shapes with the short one, and pays for it with headroom.
constexpr double kLiveDelayMs = 10;
constexpr std::size_t kShortestLiveCheckingFade = 3;
constexpr double kLiveHeadroomDb = 0.25;

std::size_t ticks_left(std::size_t ticks, std::size_t spent, std::size_t least) noexcept {
  return std::max(ticks, spent + least) - spent;
}

}  // namespace

std::size_t whole_ticks(double ms, double ticks_per_second) noexcept {
  return static_cast<std::size_t>(std::max(1.0, std::ceil(ms * ticks_per_second / 1000 - 1e-9)));
}

StagePlan::StagePlan(int rate, const LimiterDesign& design) {
  const double ticks_per_second = 1.0 * rate / kTickFrames;
  // The tick that is being filled counts as look-ahead too.
  const std::size_t lookahead = whole_ticks(design.lookahead_ms, ticks_per_second) - 1;
  if (design.detector < PeakDetector::X4) {
    shaping = {meter_interpolator(design.detector)};
    shaping_fade = ticks_left(lookahead, 0, 1);
    return;
  }

  shaping = checking = interpolators_of_known_meters(rate, design.detector);
  const std::size_t reach = Stage::reach_ticks(checking);
  const std::size_t spent = design.lookahead_is_total ? 2 * reach + kShortestCheckingFade : 0;
  shaping_fade = ticks_left(lookahead, spent, 1);
  checking_fade = ticks_left(kShortestFadesTogether, shaping_fade, kShortestCheckingFade);

  const auto live_ticks = static_cast<std::size_t>(kLiveDelayMs * ticks_per_second / 1000);
  if (design.lookahead_is_total && delay_frames() > live_ticks * kTickFrames) {
    shaping = {meter_interpolator(PeakDetector::X4)};
    shaping_fade = 1;
    const std::size_t rest = 1 + Stage::reach_ticks(shaping) + shaping_fade + reach;
    checking_fade = ticks_left(live_ticks, rest, kShortestLiveCheckingFade);
    headroom_db = kLiveHeadroomDb;
  }
}

std::size_t StagePlan::checking_delay() const noexcept {
  return Stage::reach_ticks(checking) + checking_fade;
}

std::size_t StagePlan::delay_frames() const noexcept {
  return (1 + Stage::reach_ticks(shaping) + shaping_fade + checking_delay()) * kTickFrames;
}

}  // namespace loudness
