#include "tools/normalize/gain_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "tools/chain/codec_limits.h"

namespace loudness::tool {
namespace {

// The limiter's ranges.
constexpr double kMostGainDb = 60;
constexpr double kLowestCeilingDbtp = -60;
// Of gain, to make up for limiting. Beyond the second, more only crushes the audio.
constexpr double kEasyMakeUpDb = 3;
constexpr double kMostMakeUpDb = 12;
constexpr double kQuickReleaseMs = 10;
constexpr double kLeastMarginDb = 0.5;
constexpr int kMostRehearsals = 16;
constexpr int kMostEncodings = 12;       // for the ceiling
constexpr int kMostTargetEncodings = 4;  // for the target, once one has held the ceiling
// A shortfall up to this is made up without another rehearsal, before the slope is known and after.
constexpr double kFirstBlindStepLu = 0.04;
constexpr double kBlindStepLu = 0.2;
constexpr double kBlindStepDb = 0.6;
// An encoder's peaks differ by chance once its input does.
constexpr double kRoomForChanceDb = 0.7;

// A stream is allowed a rare over, and a file is not.
double margin_for(const CodecSetup& codec) {
  const double usual_db = codec_margin_for(codec.codec, codec.shape, codec.bit_rate);
  return usual_db > 0 ? usual_db + 0.25 : 0;
}

double ceiling_under(const Delivery& delivery, double margin_db) {
  return std::max(delivery.ceiling_dbtp - std::max(delivery.codec_margin_db, margin_db),
                  kLowestCeilingDbtp);
}

}  // namespace

GainSearch::GainSearch(const Delivery& delivery, double input_lufs, const CodecSetup& codec)
    : delivery_(delivery),
      codec_gain_db_(codec_gain_for(codec.codec, codec.shape, codec.bit_rate)),
      plain_gain_db_(std::clamp(delivery.target_lufs - input_lufs - codec_gain_db_, -kMostGainDb,
                                kMostGainDb)),
      foreseen_lufs_(input_lufs + plain_gain_db_) {
  next_.input_gain_db = plain_gain_db_;
  next_.ceiling_dbtp = ceiling_under(delivery, margin_for(codec));
}

bool GainSearch::note_rehearsal(double lufs) {
  foreseen_lufs_ = lufs;
  const double shortfall = delivery_.target_lufs - (lufs + codec_gain_db_);
  if (!std::isfinite(lufs)) return is_within_reach_ = false;
  // With the same gain, the encoder makes nearly the same peaks. With another they may be anywhere.
  if (++rehearsals_ == 1 && encodings_ > 0 && std::abs(shortfall) < 0.9 * kToleranceLu) {
    return false;
  }

  double& gain_db = next_.input_gain_db;
  if (previous_ && previous_->gain_db == gain_db) previous_.reset();
  const std::optional<Point> before = std::exchange(previous_, Point{gain_db, lufs});
  const double slope = before ? (lufs - before->lufs) / (gain_db - before->gain_db) : lu_per_db_;
  lu_per_db_ = std::clamp(slope, 0.1, 1.0);
  const double wanted_db = gain_db + shortfall / lu_per_db_;
  const bool is_near =
      std::abs(shortfall) <
      (before ? std::min(kBlindStepLu, kBlindStepDb * lu_per_db_) : kFirstBlindStepLu);
  if (wanted_db > plain_gain_db_ + kEasyMakeUpDb && !is_near && make_room()) return true;
  // A limiter that is driven too hard gives less again.
  if (slope <= 0 && before && !is_near) {
    gain_db = before->gain_db;
    foreseen_lufs_ = before->lufs;
    return is_within_reach_ = false;
  }

  const double most_db = std::min(plain_gain_db_ + kMostMakeUpDb, kMostGainDb);
  const double step_db = std::clamp(wanted_db, -kMostGainDb, most_db) - gain_db;
  is_within_reach_ = is_near && wanted_db <= most_db;
  if (std::abs(step_db) < 1e-3 || rehearsals_ >= kMostRehearsals) return false;
  gain_db += step_db;
  foreseen_lufs_ += step_db * lu_per_db_;
  return !is_near;
}

// Where more gain brings little more loudness, a quicker release does better, and after that a
// higher ceiling, although that may cost another encoding. Returns false if both have been used.
bool GainSearch::make_room() {
  if (next_.release_ms > kQuickReleaseMs) {
    next_.release_ms = kQuickReleaseMs;
    next_.auto_release = false;  // which would slow it down as the limiting gets deeper
  } else if (const double highest = ceiling_under(delivery_, kLeastMarginDb);
             next_.ceiling_dbtp < highest && encodings_ == 0) {
    next_.ceiling_dbtp = std::min(next_.ceiling_dbtp + kLeastMarginDb, highest);
  } else {
    return false;
  }
  previous_.reset();
  lu_per_db_ = std::max(lu_per_db_, 0.5);
  return true;
}

bool GainSearch::note_encoding(double lufs, double true_peak_dbtp) {
  const double over = true_peak_dbtp - delivery_.ceiling_dbtp;
  const double shortfall = delivery_.target_lufs - lufs;
  if (!std::isfinite(lufs) || ++encodings_ >= kMostEncodings) return false;
  has_held_ceiling_ |= over <= 0;
  if (has_held_ceiling_ && encodings_ >= kMostTargetEncodings) return false;
  // Where the target is out of reach, one more encoding uses most of the room that the codec has
  // left.
  const double unused_db =
      std::min(-over - kToleranceLu, ceiling_under(delivery_, 0) - next_.ceiling_dbtp);
  if (shortfall >= kToleranceLu && !is_within_reach_ && unused_db > kToleranceLu &&
      !std::exchange(has_used_room_, true)) {
    next_.ceiling_dbtp += unused_db;
  } else if (is_within_reach_ ? over <= 0 && std::abs(shortfall) < kToleranceLu
                              : has_held_ceiling_) {
    return false;
  }
  codec_gain_db_ = lufs - foreseen_lufs_;
  rehearsals_ = 0;
  previous_.reset();
  return true;
}

// Whatever has come near the ceiling may go over next time.
void GainSearch::dip_around(const std::map<std::size_t, double>& peaks_dbtp, Dips& dips) const {
  for (const auto& [block, dbtp] : peaks_dbtp) {
    dips[block] += dbtp - delivery_.ceiling_dbtp + kRoomForChanceDb;
  }
}

}  // namespace loudness::tool
