#include "core/limiter/limiter_settings.h"

#include <algorithm>

namespace loudness {

double LimiterSettings::effective_ceiling_dbtp() const noexcept {
  constexpr double kSafeMarginDb = 0.5;
  return ceiling_dbtp - codec_margin_db - (algorithm == Algorithm::Safe ? kSafeMarginDb : 0);
}

LimiterSettings LimiterSettings::resolved() const noexcept {
  constexpr double kAggressiveRelease = 0.2;
  LimiterSettings settings = *this;
  if (algorithm == Algorithm::Aggressive) settings.release_ms *= kAggressiveRelease;
  if (algorithm == Algorithm::Broadcast) {
    settings.knee_db = 0;
    settings.channel_link = 1;
  }
  return settings;
}

PeakDetector detector_in_force(PeakDetector asked, Algorithm algorithm) noexcept {
  return algorithm == Algorithm::Broadcast ? std::max(asked, PeakDetector::X4) : asked;
}

std::vector<std::string> advisories(const LimiterSettings& settings, const LimiterDesign& design,
                                    double profile_ceiling_dbtp) {
  std::vector<std::string> found;
  if (settings.ceiling_dbtp > profile_ceiling_dbtp) {
    found.emplace_back("ceiling is above the profile's, so the output may not comply");
  }
  if (design.detector < PeakDetector::X4) {
    found.emplace_back("peak-detector is below 4x, so only the sample peak is held");
  }
  if (settings.algorithm == Algorithm::Broadcast && settings.knee_db > 0) {
    found.emplace_back("knee has no effect under the broadcast algorithm");
  }
  if (design.lookahead_ms < 0.5) {
    found.emplace_back("lookahead-ms is under 0.5, so the fade into reduction may be audible");
  }
  return found;
}

}  // namespace loudness
