#include "core/leveler/gain_rider.h"

#include <algorithm>
#include <cmath>

#include "core/units.h"

namespace loudness {
namespace {

constexpr double kHopSeconds = 1.0 / kHopsPerSecond;

// The gain closes a share of its error each second, but no more than a number of dB.
struct Pace {
  double share_per_second;
  double db_per_second;
};

constexpr Pace kSettledBoost{0.4, 0.4};
constexpr Pace kSettledCut{1.5, 2};
// These come on top while an item is new.
constexpr Pace kAcquiringBoost{2, 6.5};
constexpr Pace kAcquiringCut{14, 100};
constexpr double kAcquiringSeconds = 20;

// A gain that has left the dead zone moves until it is this far in.
constexpr double kRestingShare = 0.2;

// Music that is far quieter than what this stream usually brings may be an introduction, and
// whatever it is given would be taken back at the tutti. So it gets this much over the usual boost
// at once, and the rest as it goes on.
constexpr double kReadyBoostDb = 8;
constexpr double kIntroductionSeconds = 20;
constexpr double kUsualGainSeconds = 300;

constexpr double kGlideDbPerSecond = 6;

// The gain makes up for loudness that the limiter takes, up to here; from there on it does not
// rise.
constexpr double kMostMakeUpLu = 2;
constexpr double kHardWorkLu = 3;

double glide_step(double db) noexcept {
  return std::clamp(db, -kGlideDbPerSecond * kHopSeconds, kGlideDbPerSecond * kHopSeconds);
}

}  // namespace

void GainRider::apply(const RiderSettings& settings) noexcept {
  const double before = item_ ? aim_db() : 0;
  if (item_) usual_gain_db_ += settings.target_lufs - settings_.target_lufs;
  settings_ = settings;
  if (item_) owed_db_ += aim_db() - before;
  if (!started_) usual_gain_db_ = gain_db_ = bounded(settings.initial_gain_db);
}

void GainRider::advance(const Heard& cue, double limiting_gain) noexcept {
  started_ = true;
  gated_ = cue.gated;
  if (cue_.lufs && !settings_.freeze)
    gain_db_ += glide_step(bounded(settings_.target_lufs - *cue_.lufs) - gain_db_);
  if (cue_.lufs || cue.cue_number != cue_.number) return;
  if (cue.item && (!item_ || cue.item->number != item_->number)) item_seconds_ = 0;
  if (cue.item) item_ = cue.item;

  if (const double excess = gain_db_ - bounded(gain_db_); excess != 0) {
    gain_db_ -= glide_step(excess);
    owed_db_ = 0;
    return;
  }
  if (gated_ || !item_) return;

  const double share = cue.power / lufs_to_power(settings_.target_lufs - gain_db_);
  recent_load_.add(share, limiting_gain);
  lasting_load_.add(share, limiting_gain);
  if (settings_.freeze) return;

  item_seconds_ += kHopSeconds;
  usual_gain_db_ += (gain_db_ - usual_gain_db_) * (kHopSeconds / kUsualGainSeconds);
  const double paid = glide_step(owed_db_);
  double step = paid + ride_db(aim_db() - gain_db_ - owed_db_);
  owed_db_ -= paid;
  if (step > 0 && limiter_works_hard()) step = 0;
  gain_db_ = bounded(gain_db_ + step);
}

double GainRider::ride_db(double error_db) noexcept {
  const double age = item_seconds_ / kAcquiringSeconds;
  const double newness = age < 3 ? std::exp(-age * age * age) : 0;

  const double zone = untouched_ ? std::max(settings_.dead_zone_lu, doubt_lu())
                                 : settings_.dead_zone_lu * (1 - newness);
  const double distance = std::abs(error_db);
  moving_ = distance > (moving_ ? zone * kRestingShare : zone);
  if (!moving_) return 0;
  untouched_ = false;

  const Pace settled = error_db > 0 ? kSettledBoost : kSettledCut;
  const Pace acquiring = error_db > 0 ? kAcquiringBoost : kAcquiringCut;
  const double share = settled.share_per_second / patience() + acquiring.share_per_second * newness;
  const double most = settled.db_per_second / patience() + acquiring.db_per_second * newness;
  return std::copysign(std::min(share * distance, most) * kHopSeconds, error_db);
}

// A stream may well be on target as it is, so the first move waits for an error of two standard
// errors of the level. A syllable or two do not show their spread, and are given that of speech.
double GainRider::doubt_lu() const noexcept {
  constexpr double kLuPerSpreadAfterASecond = 5.5;
  constexpr double kSpeechSpread = 0.6;
  constexpr double kTellingSeconds = 2;
  const double spread =
      std::max(item_->spread, item_seconds_ < kTellingSeconds ? kSpeechSpread : 0);
  return kLuPerSpreadAfterASecond * spread / std::sqrt(item_seconds_);
}

double GainRider::bounded(double gain_db) const noexcept {
  return std::clamp(gain_db, -settings_.max_cut_db, settings_.max_boost_db);
}

double GainRider::wanted_db() const noexcept {
  return settings_.target_lufs - item_->lufs + std::min(lasting_load_.loss_lu(), kMostMakeUpLu);
}

double GainRider::aim_db() const noexcept {
  const double wanted = bounded(wanted_db());
  const double unusual = wanted - std::max(0.0, usual_gain_db_) - kReadyBoostDb;
  if (unusual <= 0) return wanted;
  return wanted - unusual * item_->phrasing * std::exp(-item_seconds_ / kIntroductionSeconds);
}

bool GainRider::limiter_works_hard() const noexcept {
  return std::max(recent_load_.loss_lu(), lasting_load_.loss_lu()) > kHardWorkLu;
}

bool GainRider::target_reachable() const noexcept {
  constexpr double kCloseEnoughLu = 0.5;
  if (!item_) return true;
  const double wanted = wanted_db();
  const bool held_back = limiter_works_hard() && wanted - gain_db_ > -kCloseEnoughLu;
  return std::abs(wanted - bounded(wanted)) <= kCloseEnoughLu && !held_back;
}

double GainRider::patience() const noexcept {
  switch (settings_.speed) {
    case Speed::Slow: return 2.5;
    case Speed::Fast: return 0.5;
    default: return 1;
  }
}

void GainRider::begin_item(const ItemCue& cue) noexcept {
  if (cue.number < cue_.number) return;
  if (cue.is_reset) {
    const RiderSettings settings = settings_;
    *this = {};
    apply(settings);
  }
  cue_ = cue;
  item_.reset();
  if (cue.lufs && !settings_.freeze) gain_db_ = bounded(cue.gain_db);
  started_ |= cue.lufs.has_value();
  decision_ = {"a cue", cue.lufs.value_or(kSilence), gain_db_};
}

}  // namespace loudness
