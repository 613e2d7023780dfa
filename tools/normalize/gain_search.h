// Finds the gain and the ceiling at which the written file, decoded, meets its specification.
//
// Limiting takes loudness away, and a lossy encoder adds peaks. Encoding takes nearly all of the
// time, so the gain is found in rehearsals with the limiter alone, under a ceiling that leaves room
// for the codec's usual peaks. If a rare one still goes over, only that moment is turned down.
#pragma once

#include <map>
#include <optional>

#include "core/limiter/limiter_settings.h"
#include "core/report/profiles.h"
#include "tools/chain/encoder.h"
#include "tools/normalize/track_writer.h"

namespace loudness::tool {

class GainSearch {
 public:
  static constexpr double kToleranceLu = 0.1;

  GainSearch(const Delivery& delivery, double input_lufs, const CodecSetup& codec);

  [[nodiscard]] const LimiterSettings& next() const { return next_; }

  // These take the result of next(), before the encoder and after it. They return whether it needs
  // another rehearsal, and for the second also another encoding.
  bool note_rehearsal(double lufs);
  bool note_encoding(double lufs, double true_peak_dbtp);

  // For a track whose decoded blocks had these true peaks.
  void dip_around(const std::map<std::size_t, double>& peaks_dbtp, Dips& dips) const;

 private:
  struct Point {
    double gain_db;
    double lufs;
  };

  bool make_room();

  Delivery delivery_;
  double codec_gain_db_;
  LimiterSettings next_;
  double plain_gain_db_;  // that would do without a limiter
  double foreseen_lufs_;  // of next(), before the encoder
  double lu_per_db_ = 1;
  std::optional<Point> previous_;
  bool is_within_reach_ = true;
  bool has_held_ceiling_ = false;  // in any encoding
  bool has_used_room_ = false;
  int rehearsals_ = 0;  // since the last encoding
  int encodings_ = 0;
};

}  // namespace loudness::tool
