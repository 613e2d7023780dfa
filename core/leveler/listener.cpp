#include "core/leveler/listener.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace loudness {
namespace {

constexpr double kLoudestPower = 10;  // what lies above this is a fault, not a level
// The stream's usual level is a mean over up to the first, in which the target counts as the
// second.
constexpr double kUsualSeconds = 600;
constexpr double kPresumedSeconds = 180;
// Noise teaches nothing. But if it is all that an item has, and is too loud for a noise floor, then
// it is the programme, as line-up noise is.
constexpr double kProgrammeNoiseLufs = -35;
// So is noise that stays nearly as loud as the item for longer than a cough: it may be applause, or
// music that the detector does not know.
constexpr double kLoudNoiseLu = -3;
constexpr std::size_t kLoudNoiseBlocks = 6;
constexpr float kTrustInMusic = 3;
constexpr std::uint64_t kSurgeRevisedHops = 50;
constexpr double kSameLevelLu = 4;
constexpr std::uint64_t kSameStartBlocks = 10;
constexpr std::size_t kComingHops = 3;

// Makes a probability into a share, so that hours of faint suspicion add up to nothing.
double sharpened(float probability) noexcept {
  return std::clamp((probability - 0.3) / 0.4, 0.0, 1.0);
}

}  // namespace

void Listener::set_waiting_hops(std::size_t hops) {
  waiting_.assign(hops + 2, Heard{});
  drop_waiting();
}

void Listener::drop_waiting() noexcept {
  played_ = heard_;
  block_power_ = 0;
  block_hops_ = 0;
  block_ = {};
  is_speech_ = false;
}

void Listener::apply(const RiderSettings& settings) noexcept {
  settings_ = settings;
  gate_power_ = lufs_to_power(settings.gate_lufs);
  if (!item_) set_surge_threshold();
}

void Listener::begin_item(const ItemCue& cue) noexcept {
  cue_number_ = cue.number;
  cue_hop_ = heard_;
  // A block that is partly the old item's says nothing of the new one.
  finder_.restart(!cue.is_reset, block_hops_ > 0 ? 1 : 0);
  item_.reset();
  guard_ = {};
  has_programme_ = false;
  if (cue.is_reset) {
    finder_.forget_blocks();
    momentary_.reset();
    shortterm_.reset();
    usual_lufs_.reset();
    usual_seconds_ = 0;
    last_lufs_.reset();
    earlier_lufs_.reset();
  }
  set_surge_threshold();
}

void Listener::hear(double hop_power, const std::optional<speech::Sounds>& sounds) noexcept {
  momentary_.push(hop_power);
  shortterm_.push(hop_power);
  const bool teaches = block_.speech > 0 || (block_.music > 0 && !(item_ && item_->is_speech));
  at(heard_++) = {hop_power,  cue_number_, momentary_.power_so_far() < gate_power_,
                  is_speech_, teaches,     item_};

  hop_power = std::min(hop_power, kLoudestPower);
  guard(hop_power);
  block_power_ += hop_power;
  ++block_hops_;
  if (sounds) end_block(*sounds);
}

std::uint64_t Listener::revisable(std::uint64_t hops) const noexcept {
  return std::max({heard_ - std::min(heard_, hops), played_, cue_hop_});
}

double Listener::coming_power() const noexcept {
  double highest = 0;
  for (std::uint64_t hop = played_; hop < std::min(heard_, played_ + kComingHops); ++hop) {
    highest = std::max(highest, waiting_[hop % waiting_.size()].power);
  }
  return highest;
}

void Listener::guard(double hop_power) noexcept {
  const bool was_active = guard_.is_active();
  guard_.add(hop_power, surge_threshold_, tuning_->surge_hold_seconds * kHopsPerSecond);
  if (guard_.is_active()) {
    // The cut has to be under way before the surge is played.
    const std::uint64_t hops =
        guard_.hops() > kSurgeRevisedHops ? 1 : guard_.hops() + SurgeGuard::kRunHops;
    for (std::uint64_t hop = revisable(hops); hop < heard_; ++hop) {
      at(hop).surge_power = guard_.power();
    }
  } else if (was_active) {
    for (std::uint64_t hop = revisable(guard_.calm_hops()); hop < heard_; ++hop) {
      at(hop).surge_power = 0;
    }
  }
}

void Listener::set_surge_threshold() noexcept {
  const bool is_inside_music = item_ && !item_->is_speech && !finder_.is_in_silence();
  const double level = last_lufs_.value_or(settings_.target_lufs - settings_.initial_gain_db);
  const bool stands_still = settings_.steers_by_speech()
                                ? !is_speech_
                                : is_inside_music && settings_.content == Content::Music;
  const Manner& manner = is_inside_music ? tuning_->music : tuning_->speech;
  const double leeway =
      finder_.item() != nullptr ? manner.lu_per_spread * finder_.item()->level.spread_lu() : 0;
  surge_threshold_ = stands_still ? HUGE_VAL : lufs_to_power(level + manner.surge_lu + leeway);
}

Block Listener::classified(double power, const speech::Sounds& sounds) noexcept {
  Block block{.power = power, .change = sounds.change};
  if (momentary_.power_so_far() < gate_power_) return block;
  block.speech = sharpened(sounds.speech);
  if (settings_.steers_by_speech()) return block;
  // After music, a sound that is too loud for a noise floor gets the benefit of the doubt.
  const bool may_go_on = item_ && !item_->is_speech && power > lufs_to_power(kProgrammeNoiseLufs);
  block.music = sharpened(sounds.music * (may_go_on ? kTrustInMusic : 1)) * (1 - block.speech);
  has_programme_ |= block.speech + block.music == 1;
  const bool is_loud_noise =
      item_ && block.speech < 0.5 &&
      momentary_.power_so_far() >
          lufs_to_power(std::max(item_->lufs + kLoudNoiseLu, kProgrammeNoiseLufs));
  loud_noise_blocks_ = is_loud_noise ? loud_noise_blocks_ + 1 : 0;
  if (loud_noise_blocks_ > kLoudNoiseBlocks ||
      (!has_programme_ && power > lufs_to_power(kProgrammeNoiseLufs))) {
    block.music = 1 - block.speech;
  }
  if (settings_.content == Content::Music) block.music += std::exchange(block.speech, 0);
  return block;
}

void Listener::end_block(const speech::Sounds& sounds) noexcept {
  block_ = classified(block_power_ / static_cast<double>(block_hops_), sounds);
  block_power_ = 0;
  block_hops_ = 0;
  is_speech_ = sounds.speech > 0.5F;
  finder_.add(block_, settings_);
  if (const ItemFinder::Candidate* found = finder_.item()) follow(*found);
  set_surge_threshold();
}

void Listener::follow(const ItemFinder::Candidate& found) noexcept {
  const ItemLevel& level = found.level;
  // Candidates that begin within a second of each other tell of the same item.
  const bool is_same =
      item_ &&
      std::max(found.start, item_->id) - std::min(found.start, item_->id) <= kSameStartBlocks;
  if (!is_same) earlier_lufs_ = last_lufs_;
  const bool is_turn = item_ && (is_same ? item_->is_turn : item_->is_speech && found.is_speech());
  const bool follows_louder_music = item_ && !item_->is_speech && !found.is_speech() &&
                                    !found.has_beginning && level.mean_lufs() < item_->lufs;
  const Item item{
      .id = is_same ? item_->id : found.start,
      .lufs = expected_lufs(found),
      .seconds = level.seconds(),
      .doubt_lu = tuning_->doubt_lu * level.liveliness() / std::sqrt(level.seconds()),
      .is_speech = found.is_speech(),
      .is_falling = level.fall_lu() > finder_.manner_of(found).fading_lu,
      .is_turn = is_turn,
      .may_be_break = is_same ? item_->may_be_break && !found.is_speech() : follows_louder_music};
  // A cut has to be under way when a louder item begins, and a boost must not reach back into one.
  const bool is_louder = !is_same && item_ && item.lufs > item_->lufs;
  std::uint64_t hops =
      (finder_.blocks() - found.start) * kHopsPerBlock + (is_louder ? kHopsPerBlock / 2 : 0);
  if (is_same && guard_.is_active()) hops = 0;  // the surge may yet turn out to be another item
  for (std::uint64_t hop = revisable(hops); hop < heard_; ++hop) {
    at(hop).item = item;
    at(hop).teaches |= heard_ - hop > kHopsPerBlock && block_.speech + block_.music > 0 && !is_same;
  }
  item_ = item;
  last_lufs_ = item.lufs;
  const double usual = usual_lufs_.value_or(settings_.target_lufs - settings_.initial_gain_db);
  const double seconds = (block_.speech + block_.music) * kBlockSeconds;
  usual_seconds_ += seconds;
  usual_lufs_ = usual + (item.lufs - usual) * seconds /
                            std::min(kPresumedSeconds + usual_seconds_, kUsualSeconds);
}

double Listener::expected_lufs(const ItemFinder::Candidate& found) const noexcept {
  const double lufs = found.level.gated_lufs();
  if (found.is_speech()) return lufs;
  const double usual = usual_lufs_.value_or(settings_.target_lufs - settings_.initial_gain_db);
  // What comes out of a silence at the level from before it is likely to go on after a dropout.
  const double novelty =
      std::min(std::abs(lufs - earlier_lufs_.value_or(kSilence)) / kSameLevelLu, 1.0);
  const double begun_share = finder_.is_cued() ? 1 : tuning_->uncued_share * novelty * novelty;
  const double share =
      tuning_->introduction_share * (found.has_beginning ? begun_share : tuning_->joined_share) *
      found.level.liveliness() * std::exp(-found.level.seconds() / tuning_->introduction_seconds);
  return lufs + std::min(share, 1.0) * std::max(usual + tuning_->introduction_lu - lufs, 0.0);
}

}  // namespace loudness
