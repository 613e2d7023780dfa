#include "core/leveler/item_finder.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "core/analysis/hop_window.h"
#include "core/speech/network.h"
#include "core/units.h"

namespace loudness {
namespace {

constexpr double kSmallestPower = 1e-12;
constexpr double kBriefRatio = 4;  // how far a brief sound counts over what lasts
constexpr double kRiseRatio = 10;  // by which the audio has to come out of a trough
constexpr double kKindMemory = 0.95;
constexpr double kLeastSeconds = 0.05;  // of programme, for a candidate to have a level
constexpr double kRecentCostBlocks = 20;
constexpr double kForesightBlocks = 150;
constexpr double kTiredCost = 1e-4;  // of equal rivals, the oldest goes first

// Inside a cued item, these two are the only ways in which music can follow music.
constexpr double kCuedJumpLu = 9;
constexpr std::uint64_t kFalseStartBlocks = 15;

}  // namespace

void ItemFinder::restart(bool is_cued, std::uint64_t skipped) noexcept {
  count_ = chosen_ = 0;
  first_block_ = blocks_ + skipped;
  is_cued_ = is_cued;
  trough_ = 1;
}

const ItemFinder::Candidate* ItemFinder::item() const noexcept {
  return count_ > 0 && candidates_[chosen_].level.seconds() >= kLeastSeconds ? &candidates_[chosen_]
                                                                             : nullptr;
}

void ItemFinder::add(const Block& block, const RiderSettings& settings) noexcept {
  remember(std::max(block.power, kSmallestPower));
  if (blocks_ >= first_block_) {
    if (block.power >= lufs_to_power(settings.gate_lufs)) start_candidate();
    trough_ = std::min(trough_, blocks_ > first_block_ ? std::max(raw_[0], raw_[1]) : raw_[0]);

    const Windows raw = windows_of(raw_);
    const Windows tamed = windows_of(tamed_);
    for (Candidate& candidate : std::span(candidates_).first(count_)) {
      if (candidate.start + speech::Sounds::kChangeBlocks == blocks_) {
        candidate.cost -= block.change * change_credit(candidate);
      }
      if (candidate.start + kHistoryBlocks == blocks_ + 1 && was_brief_sound(candidate)) {
        candidate.cost += tuning_->music.new_item_cost;
      }
      if (candidate.start + kHistoryBlocks < candidates_[chosen_].start) {
        candidate.cost += tuning_->left_cost;
      }
      weigh(candidate, block, raw, tamed, settings.slowness());
    }
    if (count_ > 0) choose(settings.content);
  }
  ++blocks_;
}

void ItemFinder::remember(double power) noexcept {
  std::shift_right(raw_.begin(), raw_.end(), 1);
  std::shift_right(tamed_.begin(), tamed_.end(), 1);
  raw_[0] = tamed_[0] = power;
  const double level = item() != nullptr ? lufs_to_power(item()->level.mean_lufs()) : power;
  if (power <= kBriefRatio * level) return;
  tamed_[0] = std::min(power, kBriefRatio * std::max(level, lasting_power()));
}

// The median of the latest blocks.
double ItemFinder::lasting_power() const noexcept {
  std::array sorted = raw_;
  const auto median = sorted.begin() + kHistoryBlocks / 2;
  std::nth_element(sorted.begin(), median, sorted.end());
  return *median;
}

// Whether music that seemed to begin in mid-programme was only a crash in the item before it.
bool ItemFinder::was_brief_sound(const Candidate& candidate) const noexcept {
  if (candidate.has_beginning || candidate.is_speech()) return false;
  if (candidate.level.seconds() < kLeastSeconds) return false;
  const double brief_power = kBriefRatio * candidate.power_before;
  return lufs_to_power(candidate.level.mean_lufs()) > brief_power && lasting_power() < brief_power;
}

ItemFinder::Windows ItemFinder::windows_of(
    const std::array<double, kHistoryBlocks>& powers) noexcept {
  Windows windows{};
  double sum = 0;
  for (std::size_t i = 0; i < kWindowBlocks; ++i) {
    sum += powers[i];
    windows.power[i] = sum / static_cast<double>(i + 1);
    windows.lufs[i] = power_to_lufs(windows.power[i]);
  }
  return windows;
}

double ItemFinder::depth_of_silence() const noexcept {
  if (item() == nullptr) return 1;
  const double dip = item()->level.mean_lufs() - power_to_lufs(trough_);
  return std::clamp(1 + (dip - tuning_->silence_lu) / tuning_->silence_ramp_lu, 0.0, 1.0);
}

// A piece that changes to a level which it has had before is likely to be the same piece.
double ItemFinder::change_credit(const Candidate& candidate) const noexcept {
  const Candidate* on_air = item();
  if (on_air == nullptr) return 0;
  const Manner& manner = manner_of(*on_air);
  if (candidate.level.seconds() < kLeastSeconds) return manner.change_credit;
  const double familiarity =
      on_air->level.share_beyond(candidate.level.mean_lufs()) / manner.familiar_share;
  return manner.change_credit - manner.familiar_cost * std::min(familiarity, 1.0);
}

void ItemFinder::start_candidate() noexcept {
  const bool has_risen = raw_[0] > kRiseRatio * trough_;
  const double silence = has_risen ? depth_of_silence() : 0;
  if (has_risen) trough_ = 1;

  Candidate candidate;
  candidate.start = blocks_;
  if (item() == nullptr) {
    // There is nothing to compete with. A stream that is loud from its first block was joined late.
    candidate.has_beginning = is_cued_ || blocks_ > first_block_;
    if (count_ == 0 || blocks_ > candidates_[0].start + kHistoryBlocks) candidates_[0] = candidate;
    count_ = 1;
    return;
  }
  const Manner& manner = manner_of(*item());
  candidate.cost = manner.new_item_cost - silence * manner.silence_credit;
  candidate.has_beginning = silence > 0.5;
  candidate.power_before = lufs_to_power(item()->level.mean_lufs());
  if (!candidate.has_beginning) candidate.level = ItemLevel(item()->level.fall_lu());

  std::size_t place = count_;
  if (count_ == candidates_.size()) {
    // The one that is likely to cost most in a while makes room. The youngest have yet to get
    // their credit for a change of scene.
    const auto worth = [&](const Candidate& each) {
      const bool is_safe = &each == item() || each.start + speech::Sounds::kChangeBlocks >= blocks_;
      return is_safe ? HUGE_VAL
                     : kTiredCost * static_cast<double>(each.start - first_block_) - each.cost -
                           kForesightBlocks * each.recent_cost;
    };
    place = static_cast<std::size_t>(std::ranges::min_element(candidates_, {}, worth) -
                                     candidates_.begin());
  }
  candidates_[place] = candidate;
  count_ = std::max(count_, place + 1);
}

void ItemFinder::weigh(Candidate& candidate, const Block& block, const Windows& raw,
                       const Windows& tamed, double slowness) const noexcept {
  if (block.speech + block.music == 0) return;
  const std::uint64_t age = blocks_ - candidate.start;
  const std::size_t window = std::min<std::uint64_t>(age, kWindowBlocks - 1);
  const ItemLevel& level = candidate.level;
  const auto weight = [&] { return block.speech + (candidate.is_speech() ? 0 : block.music); };

  if (level.seconds() >= kLeastSeconds) {
    const Manner& manner = manner_of(candidate);
    const double leeway = manner.lu_per_spread * level.spread_lu();
    const double risen = std::min(manner.rise_following, 1.0) *
                         std::max(level.recent_lufs() - level.mean_lufs(), 0.0);
    const double rise = raw.lufs[0] - level.mean_lufs() - risen - manner.rise_lu - leeway;
    const double fall = level.recent_lufs() - raw.lufs[window] - manner.fall_lu - leeway;
    const bool is_far = raw.lufs[window] < level.mean_lufs() - manner.far_lu - leeway;
    const double steadiness = std::exp(-level.spread_lu() / tuning_->steady_lu);
    const double quieter = std::clamp(fall * manner.fall_cost, 0.0, tuning_->most_fall_cost) +
                           (is_far ? manner.far_cost + steadiness * tuning_->steady_far_cost : 0);
    const double cost =
        (block.speech + block.music) *
            std::clamp(rise * manner.rise_cost, 0.0, tuning_->most_rise_cost) +
        weight() * quieter / std::max(slowness, 1.0) +
        manner.other_kind_cost * (candidate.is_speech() ? block.music : block.speech) +
        (candidate.has_turned() ? manner.turned_cost * weight() : 0);
    candidate.cost += cost;
    candidate.recent_cost += (cost - candidate.recent_cost) / kRecentCostBlocks;
  }

  candidate.speech = candidate.speech * kKindMemory + block.speech + kSmallestPower;
  candidate.music = candidate.music * kKindMemory + block.music + kSmallestPower;
  candidate.speech_lead += block.speech - block.music;
  // A young candidate may be the very sound that the others take for a brief one.
  const Windows& heard = age < kHistoryBlocks ? raw : tamed;
  if (weight() > 0) {
    candidate.level.add(heard.power[window], heard.lufs[window], weight(), manner_of(candidate),
                        slowness);
  }
}

bool ItemFinder::may_follow(const Candidate& rival) const noexcept {
  const Candidate& item = candidates_[chosen_];
  if (!is_cued_ || rival.is_speech() || item.is_speech()) return true;
  return rival.start < item.start + kFalseStartBlocks ||
         rival.level.mean_lufs() >= item.level.recent_lufs() + kCuedJumpLu ||
         rival.level.mean_lufs() >= item.level.mean_lufs() + kCuedJumpLu;
}

void ItemFinder::choose(Content content) noexcept {
  const double cost_on_air = candidates_[chosen_].cost;
  std::size_t best = chosen_;
  double lowest = -tuning_->switch_cost;
  for (std::size_t i = 0; i < count_; ++i) {
    Candidate& rival = candidates_[i];
    rival.cost -= cost_on_air;
    if (rival.cost >= 0 || rival.level.seconds() < kLeastSeconds) continue;
    if (!may_follow(rival)) rival.cost = 0;
    // With `content=music` a change in mid-programme has to outlast a brief sound first.
    const bool waits =
        content == Content::Music && !rival.has_beginning && rival.start + kHistoryBlocks > blocks_;
    if (rival.cost < lowest && !waits) {
      best = i;
      lowest = rival.cost;
    }
  }
  if (best == chosen_) return;
  chosen_ = best;
  for (std::size_t i = 0; i < count_; ++i) candidates_[i].cost -= lowest;
}

}  // namespace loudness
