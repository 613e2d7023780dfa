#include "tools/commands/album.h"

#include <algorithm>
#include <cmath>

#include "gst/common/report.h"

namespace loudness::tool {

void Album::add(const Measurement& track) {
  tracks_.push_back(track.summary);
  for (const Step& step : track.steps) {
    if (!step.is_whole) continue;
    momentary_blocks_.add(lufs_to_power(step.momentary_lufs));
    shortterm_blocks_.add(lufs_to_power(step.shortterm_lufs));
  }
}

Summary Album::summary(const Delivery& delivery) const {
  const auto total = [&](const char* field) {
    guint64 sum = 0;
    for (const Summary& track : tracks_) sum += track.count(field);
    return sum;
  };
  const auto highest = [&](const char* field) {
    double most = kSilence;
    for (const Summary& track : tracks_) most = std::max(most, track.number(field));
    return most;
  };

  gst::Report report(gst::Report::Kind::Summary, "album", {}, total("duration"));
  const auto gated = momentary_blocks_.gated_loudness().value_or(GatedLoudness{kSilence, kSilence});
  const auto range = shortterm_blocks_.range().value_or(LoudnessRange{kSilence, kSilence});
  report.number("integrated-loudness", gated.lufs);
  report.number("relative-threshold", gated.relative_threshold_lufs);
  report.number("loudness-range",
                std::isinf(range.low_lufs) ? 0 : range.high_lufs - range.low_lufs);
  report.number("loudness-range-low", range.low_lufs);
  report.number("loudness-range-high", range.high_lufs);
  for (const gst::Field field :
       std::initializer_list<gst::Field>{"max-momentary-loudness", "max-shortterm-loudness",
                                         "max-true-peak", "max-sample-peak"}) {
    report.number(field, highest(field.name));
  }
  const Verdict verdict =
      judge(delivery, gated.lufs, highest("max-shortterm-loudness"), highest("max-true-peak"));
  report.number("gain-to-target", std::isinf(gated.lufs) ? 0 : delivery.target_lufs - gated.lufs);
  report.flag("loudness-ok", verdict.loudness_ok());
  report.flag("peak-ok", verdict.peak_ok);
  report.flag("compliant", verdict.compliant());
  report.count("measured-duration", total("measured-duration"));
  report.count("invalid-samples", total("invalid-samples"));
  return Summary(report.release());
}

}  // namespace loudness::tool
