#include "core/leveler/gain_rider.h"

#include <algorithm>
#include <cmath>

#include "core/leveler/shortterm_cap.h"
#include "core/units.h"

namespace loudness {
namespace {

constexpr double kHopSeconds = 1.0 / kHopsPerSecond;
constexpr double kGlideDbPerSecond = 6;  // for a change of settings
constexpr double kSurgeShare = 0.5;      // of the way to a surge's cut, in each hop
// An item that took long to notice is still given the pace of one that is this old.
constexpr double kLateSeconds = 3;
// An item counts as settled, and has the whole dead zone, after this long.
constexpr double kSettlingSeconds = 20;
// What may be only a break in the music is not raised until it has lasted this long.
constexpr double kBreakSeconds = 5.2;
// A gain that has left the dead zone moves until it is this far in.
constexpr double kRestingShare = 0.2;

// The gain makes up for loudness that the limiter takes, up to the first of these. From the second
// on it does not rise.
constexpr double kMostMakeUpLu = 2;
constexpr double kHardWorkLu = 3;

double step_of(double db, double db_per_second) noexcept {
  return std::clamp(db, -db_per_second * kHopSeconds, db_per_second * kHopSeconds);
}

}  // namespace

void GainRider::apply(const RiderSettings& settings) noexcept {
  const double before = bounded(wanted_db().value_or(0));
  settings_ = settings;
  if (item_) owed_db_ += bounded(wanted_db().value_or(0)) - before;
  if (!started_) item_gain_db_ = bounded(settings.initial_gain_db);
}

void GainRider::begin_item(const ItemCue& cue) noexcept {
  // The gain of a known item is set a little early, and so may overtake a reset before it.
  if (cue.number < cue_.number) return;
  if (cue.is_reset) {
    const RiderSettings settings = settings_;
    *this = GainRider(*tuning_);
    apply(settings);
  }
  cue_ = cue;
  is_cued_ = !cue.is_reset;
  items_ += is_cued_ && !cue.is_amendment ? 1 : 0;
  item_gain_db_ = cue.lufs && !settings_.freeze ? bounded(cue.gain_db) : gain_db();
  surge_cut_db_ = owed_db_ = 0;
  item_.reset();
  left_item_.reset();
  started_ |= cue.lufs.has_value();
  decision_ = {cue.is_reset ? "reset" : "a cued item", cue.lufs.value_or(kSilence), gain_db()};
}

void GainRider::advance(const Heard& heard, double limiting_gain) noexcept {
  started_ = true;
  gated_ = heard.gated;
  hears_speech_ = heard.is_speech;
  if (!gated_) {
    const double share = heard.power / lufs_to_power(target_lufs() - gain_db());
    recent_load_.add(share, limiting_gain);
    lasting_load_.add(share, limiting_gain);
  }
  const bool is_ridden = !cue_.lufs && heard.cue_number == cue_.number;
  if (is_ridden && heard.item) {
    if (!item_ || heard.item->id != item_->id) change_to(*heard.item);
    item_ = heard.item;
  }

  if (const double excess = gain_db() - bounded(gain_db()); excess != 0) {
    item_gain_db_ -= step_of(excess, kGlideDbPerSecond);
    owed_db_ = 0;
    return;
  }
  if (settings_.freeze) return;
  const double error_db = bounded(wanted_db().value_or(item_gain_db_)) - item_gain_db_;
  if (cue_.lufs) item_gain_db_ += step_of(error_db, kGlideDbPerSecond);
  if (!is_ridden) return;

  const double before = gain_db();
  if (item_ && !gated_) {
    const double paid = step_of(owed_db_, kGlideDbPerSecond);
    const double step = paid + (heard.teaches ? ride_db(*item_, error_db - owed_db_) : 0);
    owed_db_ -= paid;
    if (step < 0 || !limiter_works_hard()) item_gain_db_ = bounded(item_gain_db_ + step);
    // The item's gain may come down to meet a surge's cut, but does not add to it.
    if (surge_cut_db_ > 0) surge_cut_db_ = std::max(item_gain_db_ - before, 0.0);
  }
  follow_surge(heard.surge_power);
}

void GainRider::change_to(const Item& item) noexcept {
  const bool goes_on = item.id == left_item_;
  const double now = gain_db();
  const double resumed = goes_on ? std::max(left_gain_db_, now) : now;
  is_untouched_ &= now == item_gain_db_;
  if (item_) left_item_ = item_->id;
  left_gain_db_ = std::exchange(item_gain_db_, resumed);
  surge_cut_db_ = resumed - now;
  item_seconds_ = goes_on && resumed > now ? item.seconds : 0;
  owed_db_ = 0;
  items_ += is_cued_ || goes_on || item.is_turn ? 0 : 1;

  const char* reason = item.is_speech ? "new speech" : "new music";
  decision_ = {goes_on ? "the item before goes on" : reason, item.lufs, now};
}

void GainRider::follow_surge(double power) noexcept {
  double cut = 0;
  if (power > 0) {
    cut = std::max(
        item_gain_db_ - bounded(target_lufs() + tuning_->surge_room_lu - power_to_lufs(power)),
        0.0);
  }
  if (cut > 0 && surge_cut_db_ == 0) decision_ = {"a surge", power_to_lufs(power), gain_db()};
  surge_cut_db_ += cut > surge_cut_db_ ? kSurgeShare * (cut - surge_cut_db_)
                                       : step_of(cut - surge_cut_db_, kSteepestDbPerSecond);
}

double GainRider::ride_db(const Item& item, double error_db) noexcept {
  item_seconds_ += kHopSeconds;
  const double age = std::min(item.seconds, item_seconds_ + kLateSeconds);
  // A stream may well be on target as it is, so its first move waits until that is surely not so.
  const double settled = std::min(item_seconds_ / kSettlingSeconds, 1.0);
  const double zone = is_untouched_ ? std::max(settings_.dead_zone_lu, item.doubt_lu)
                                    : settings_.dead_zone_lu * settled * settled;
  const double distance = std::abs(error_db);
  is_moving_ = distance > (is_moving_ ? zone * kRestingShare : zone);
  const bool waits =
      item.is_falling ||
      (item.may_be_break && item.seconds < kBreakSeconds * std::max(settings_.slowness(), 1.0));
  if (!is_moving_ || (error_db > 0 && waits)) return 0;
  is_untouched_ = false;

  const Manner& manner = item.is_speech ? tuning_->speech : tuning_->music;
  const auto pace = [&](double share, double young, double old, double seconds) {
    const double turns = age / seconds;
    return std::min(share * distance,
                    young / (1 + turns * turns * turns) + old / settings_.slowness());
  };
  if (error_db < 0) {
    const double urgency = 1 + distance * distance / (manner.urgent_lu * manner.urgent_lu);
    return -kHopSeconds * pace(manner.cut_share, manner.young_cut, manner.settled_cut * urgency,
                               manner.cut_seconds);
  }
  const double haste = item.may_be_break ? tuning_->haste_after_break : 1;
  return kHopSeconds * std::min(pace(haste * manner.boost_share, haste * manner.young_boost,
                                     manner.settled_boost, manner.boost_seconds),
                                kSteepestDbPerSecond);
}

double GainRider::target_lufs() const noexcept {
  return std::min(settings_.target_lufs, settings_.max_shortterm_lufs - ShortTermCap::kMarginLu);
}

double GainRider::bounded(double gain_db) const noexcept {
  return std::clamp(gain_db, -settings_.max_cut_db, settings_.max_boost_db);
}

std::optional<double> GainRider::wanted_db() const noexcept {
  if (cue_.lufs) return settings_.target_lufs - *cue_.lufs;
  if (!item_) return std::nullopt;
  return target_lufs() - item_->lufs + std::min(lasting_load_.loss_lu(), kMostMakeUpLu);
}

bool GainRider::limiter_works_hard() const noexcept {
  return std::max(recent_load_.loss_lu(), lasting_load_.loss_lu()) > kHardWorkLu;
}

bool GainRider::target_reachable() const noexcept {
  constexpr double kCloseEnoughLu = 0.5;
  const std::optional<double> wanted = wanted_db();
  if (!wanted) return true;
  const bool held_back =
      limiter_works_hard() && gain_db() - *wanted < kCloseEnoughLu + settings_.dead_zone_lu;
  return std::abs(*wanted - bounded(*wanted)) <= kCloseEnoughLu && !held_back;
}

}  // namespace loudness
