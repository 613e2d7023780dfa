#include "core/report/profiles.h"

#include <cmath>

namespace loudness {
namespace {

double tenths(double level) noexcept { return std::round(level * 10); }

}  // namespace

Delivery DeliveryChoice::in_force() const noexcept {
  const Delivery& preset = kProfiles[profile].delivery;
  return {target_lufs.value_or(preset.target_lufs), tolerance_lu.value_or(preset.tolerance_lu),
          ceiling_dbtp.value_or(preset.ceiling_dbtp),
          codec_margin_db.value_or(preset.codec_margin_db), preset.max_shortterm_lufs};
}

bool reads_above(double level, double limit) noexcept { return tenths(level) > tenths(limit); }

Verdict judge(const Delivery& delivery, double integrated_lufs, double max_shortterm_lufs,
              double max_true_peak_dbtp) noexcept {
  const double off_target = std::abs(tenths(integrated_lufs) - tenths(delivery.target_lufs));
  return {off_target <= tenths(delivery.tolerance_lu),
          !reads_above(max_shortterm_lufs, delivery.max_shortterm_lufs),
          !reads_above(max_true_peak_dbtp, delivery.ceiling_dbtp)};
}

}  // namespace loudness
