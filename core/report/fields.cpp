#include "core/report/fields.h"

#include <cmath>
#include <functional>

namespace loudness {
namespace {

// Reads one member of the loudness, of the readings or of the verdict.
template <auto kMember>
FieldValue loudness(const Readings& readings, const Verdict& /*verdict*/) {
  return readings.loudness.*kMember;
}

template <auto kMember>
FieldValue reading(const Readings& readings, const Verdict& /*verdict*/) {
  return std::invoke(kMember, readings);
}

template <auto kMember>
FieldValue verdict(const Readings& /*readings*/, const Verdict& verdict) {
  return std::invoke(kMember, verdict);
}

template <auto kMember>
FieldValue dialogue(const Readings& readings, const Verdict& /*verdict*/) {
  return readings.dialogue ? FieldValue(*readings.dialogue.*kMember) : FieldValue();
}

FieldValue dialogue_ratio(const Readings& readings, const Verdict& /*verdict*/) {
  return readings.dialogue ? FieldValue(readings.dialogue_ratio_lu()) : FieldValue();
}

FieldValue window(const Readings& readings, const Verdict& /*verdict*/) {
  return readings.loudness.window_lufs ? FieldValue(*readings.loudness.window_lufs) : FieldValue();
}

FieldValue correlation(const Readings& readings, const Verdict& /*verdict*/) {
  return readings.correlation ? FieldValue(*readings.correlation) : FieldValue();
}

FieldValue dialnorm(const Readings& readings, const Verdict& /*verdict*/) {
  return readings.dialnorm ? FieldValue(*readings.dialnorm) : FieldValue();
}

FieldValue dialnorm_error(const Readings& readings, const Verdict& verdict) {
  return readings.dialnorm ? FieldValue(verdict.lufs - *readings.dialnorm) : FieldValue();
}

FieldValue overshoot(const Readings& readings, const Verdict& /*verdict*/) {
  if (std::isinf(readings.max_sample_peak_dbfs)) return 0.0;
  return readings.max_true_peak_dbtp - readings.max_sample_peak_dbfs;
}

constexpr ReadingField kFields[] = {
    {"momentary-loudness", loudness<&LoudnessReading::momentary_lufs>, false},
    {"shortterm-loudness", loudness<&LoudnessReading::shortterm_lufs>, false},
    {"integrated-loudness", loudness<&LoudnessReading::integrated_lufs>},
    {"relative-threshold", loudness<&LoudnessReading::relative_threshold_lufs>},
    {"window-loudness", window, false},
    {"max-momentary-loudness", loudness<&LoudnessReading::max_momentary_lufs>},
    {"max-shortterm-loudness", loudness<&LoudnessReading::max_shortterm_lufs>},
    {"loudness-range", loudness<&LoudnessReading::range_lu>},
    {"loudness-range-low", loudness<&LoudnessReading::range_low_lufs>},
    {"loudness-range-high", loudness<&LoudnessReading::range_high_lufs>},
    {"loudness-range-stable", reading<&Readings::range_is_stable>, false},
    {"dialogue-loudness", dialogue<&DialogueReading::lufs>},
    {"dialogue-percent", dialogue<&DialogueReading::percent>},
    {"loudness-to-dialogue-ratio", dialogue_ratio},
    {"dialnorm", dialnorm, false},
    {"dialnorm-error", dialnorm_error, false},
    {"correlation", correlation, false},
    {"max-true-peak", reading<&Readings::max_true_peak_dbtp>},
    {"max-sample-peak", reading<&Readings::max_sample_peak_dbfs>},
    {"overshoot", overshoot, false},
    {"max-true-peak-time", reading<&Readings::peak_time_ns>, false},
    {"max-true-peak-channel", reading<&Readings::peak_channel>, false},
    {"channel-true-peaks", reading<&Readings::channel_true_peaks_dbtp>, false},
    {"channel-sample-peaks", reading<&Readings::channel_sample_peaks_dbfs>, false},
    {"gain-to-target", verdict<&Verdict::gain_to_target_db>},
    {"loudness-ok", verdict<&Verdict::loudness_ok>},
    {"peak-ok", verdict<&Verdict::peak_ok>},
    {"compliant", verdict<&Verdict::compliant>},
    {"measured-duration", reading<&Readings::measured_ns>},
    {"invalid-samples", reading<&Readings::invalid_samples>},
};

}  // namespace

std::span<const ReadingField> reading_fields() noexcept { return kFields; }

}  // namespace loudness
