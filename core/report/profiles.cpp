#include "core/report/profiles.h"

#include <cmath>

namespace loudness {
namespace {

double tenths(double level) noexcept { return std::round(level * 10); }

}  // namespace

Delivery DeliveryChoice::in_force() const noexcept {
  Delivery delivery = kProfiles[profile].delivery;
  delivery.target_lufs = target_lufs.value_or(delivery.target_lufs);
  delivery.tolerance_lu = tolerance_lu.value_or(delivery.tolerance_lu);
  delivery.ceiling_dbtp = ceiling_dbtp.value_or(delivery.ceiling_dbtp);
  delivery.codec_margin_db = codec_margin_db.value_or(delivery.codec_margin_db);
  delivery.max_shortterm_lufs = max_shortterm_lufs.value_or(delivery.max_shortterm_lufs);
  if (target_lufs && delivery.anchors_on_dialogue()) delivery.full_mix_target_lufs = target_lufs;
  return delivery;
}

bool reads_above(double level, double limit) noexcept { return tenths(level) > tenths(limit); }

Verdict judge(const Delivery& delivery, const Levels& levels) noexcept {
  const DialogueReading dialogue = levels.dialogue.value_or(DialogueReading{});
  const bool on_dialogue =
      delivery.anchors_on_dialogue() && !reads_above(kLeastDialoguePercent, dialogue.percent);
  const double lufs = on_dialogue ? dialogue.lufs : levels.loudness.integrated_lufs;
  const double target = on_dialogue ? delivery.target_lufs
                                    : delivery.full_mix_target_lufs.value_or(delivery.target_lufs);
  return {
      .is_on_dialogue = on_dialogue,
      .lufs = lufs,
      .target_lufs = target,
      .on_target = std::abs(tenths(lufs) - tenths(target)) <= tenths(delivery.tolerance_lu),
      .shortterm_ok = !reads_above(levels.loudness.max_shortterm_lufs, delivery.max_shortterm_lufs),
      .ratio_ok = !reads_above(levels.dialogue_ratio_lu(), delivery.max_dialogue_ratio_lu),
      .peak_ok = !reads_above(levels.max_true_peak_dbtp, delivery.ceiling_dbtp)};
}

}  // namespace loudness
