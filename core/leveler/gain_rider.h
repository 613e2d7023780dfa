// Moves the leveler's gain, as an engineer moves a fader: boldly when an item begins, then hardly.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "core/leveler/item_cue.h"
#include "core/leveler/limiter_load.h"
#include "core/leveler/listener.h"
#include "core/leveler/rider_settings.h"
#include "core/leveler/tuning.h"

namespace loudness {

// Why the gain is about to move, for a log.
struct Decision {
  const char* reason;
  double lufs;
  double gain_db;
};

// The gain is the item's own, less a passing cut for a surge.
class GainRider {
 public:
  // No boost is steeper than this, and no cut but that for a surge or a louder item.
  static constexpr double kSteepestDbPerSecond = 20;

  explicit GainRider(const Tuning& tuning = kTuning) noexcept : tuning_(&tuning) {}

  void apply(const RiderSettings& settings) noexcept;
  void begin_item(const ItemCue& cue) noexcept;
  // Moves on by one hop. `limiting_gain` is what the limiter is doing to it.
  void advance(const Heard& heard, double limiting_gain) noexcept;

  [[nodiscard]] double gain_db() const noexcept { return item_gain_db_ - surge_cut_db_; }
  [[nodiscard]] bool gated() const noexcept { return gated_; }
  [[nodiscard]] bool hears_speech() const noexcept { return hears_speech_; }
  [[nodiscard]] std::uint64_t items() const noexcept { return items_; }
  [[nodiscard]] bool target_reachable() const noexcept;
  std::optional<Decision> take_decision() noexcept { return std::exchange(decision_, {}); }

 private:
  [[nodiscard]] double target_lufs() const noexcept;
  [[nodiscard]] double bounded(double gain_db) const noexcept;
  [[nodiscard]] std::optional<double> wanted_db() const noexcept;
  [[nodiscard]] bool limiter_works_hard() const noexcept;
  void change_to(const Item& item) noexcept;
  void follow_surge(double power) noexcept;
  [[nodiscard]] double ride_db(const Item& item, double error_db) noexcept;

  const Tuning* tuning_;
  RiderSettings settings_;
  ItemCue cue_;
  bool is_cued_ = false;
  bool started_ = false;

  double item_gain_db_ = 0;
  double surge_cut_db_ = 0;
  double owed_db_ = 0;  // what a change of settings has yet to move it, even inside the dead zone
  bool is_moving_ = false;
  bool is_untouched_ = true;

  std::optional<Item> item_;
  double item_seconds_ = 0;  // that have been played since the item was noticed
  // The item before, in case it turns out to go on.
  std::optional<std::uint64_t> left_item_;
  double left_gain_db_ = 0;

  LimiterLoad recent_load_{1.5};
  LimiterLoad lasting_load_{8};
  bool gated_ = true;
  bool hears_speech_ = false;
  std::uint64_t items_ = 0;
  std::optional<Decision> decision_;
};

}  // namespace loudness
