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

constexpr Pace kSettledBoost{0.43, 0.41};
constexpr Pace kSettledCut{1.4, 2.2};
// These come on top while an item is new.
constexpr Pace kAcquiringBoost{1.1, 3.7};
constexpr Pace kAcquiringCut{14, 100};
constexpr double kAcquiringSeconds = 20;

// A gain that has left the dead zone moves until it is this far in.
constexpr double kRestingShare = 0.2;
// The first item may well be on target. The more it fluctuates, the more it takes to doubt that.
constexpr double kDoubtLuPerSpread = 1.2;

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
  const double before = item_ ? bounded(wanted_db()) : 0;
  settings_ = settings;
  if (item_) owed_db_ += bounded(wanted_db()) - before;
  if (!started_) gain_db_ = bounded(settings.initial_gain_db);
}

void GainRider::advance(const Cue& cue, double limiting_gain) noexcept {
  started_ = true;
  gated_ = cue.gated;
  if (cue.item && (!item_ || cue.item->number != item_->number)) {
    item_seconds_ = cue.item->age_seconds;
  }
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
  const double paid = glide_step(owed_db_);
  double step = paid + ride_db(bounded(wanted_db()) - gain_db_ - owed_db_);
  owed_db_ -= paid;
  if (step > 0 && limiter_works_hard()) step = 0;
  gain_db_ = bounded(gain_db_ + step);
}

double GainRider::ride_db(double error_db) noexcept {
  const double age = item_seconds_ / kAcquiringSeconds;
  const double newness = age < 3 ? std::exp(-age * age * age) : 0;

  double zone = settings_.dead_zone_lu * (1 - newness);
  if (item_->number == 0) zone = std::max(zone, newness * kDoubtLuPerSpread * item_->spread);
  const double distance = std::abs(error_db);
  moving_ = distance > (moving_ ? zone * kRestingShare : zone);
  if (!moving_) return 0;

  const Pace settled = error_db > 0 ? kSettledBoost : kSettledCut;
  const Pace acquiring = error_db > 0 ? kAcquiringBoost : kAcquiringCut;
  const double share = settled.share_per_second / patience() + acquiring.share_per_second * newness;
  const double most = settled.db_per_second / patience() + acquiring.db_per_second * newness;
  return std::copysign(std::min(share * distance, most) * kHopSeconds, error_db);
}

double GainRider::bounded(double gain_db) const noexcept {
  return std::clamp(gain_db, -settings_.max_cut_db, settings_.max_boost_db);
}

double GainRider::wanted_db() const noexcept {
  return settings_.target_lufs - item_->lufs + std::min(lasting_load_.loss_lu(), kMostMakeUpLu);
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

void GainRider::reset() noexcept {
  const RiderSettings settings = settings_;
  *this = {};
  apply(settings);
}

}  // namespace loudness
