// Moves the leveler's gain, as an engineer moves a fader: boldly when an item begins, then hardly.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "core/leveler/limiter_load.h"
#include "core/leveler/listener.h"

namespace loudness {

// The values are those of the `speed` property.
enum class Speed : std::uint8_t { Slow, Normal, Fast };

struct RiderSettings {
  double target_lufs = -23;
  double max_boost_db = 15;
  double max_cut_db = 24;
  double gate_lufs = -50;
  double dead_zone_lu = 1;
  Speed speed = Speed::Normal;
  double initial_gain_db = 0;
  bool freeze = false;
};

struct Decision {
  const char* reason;
  double lufs;
  double gain_db;
};

class GainRider {
 public:
  void apply(const RiderSettings& settings) noexcept;

  // Moves on by one hop. `limiting_gain` is what the limiter is doing to it.
  void advance(const Heard& cue, double limiting_gain) noexcept;

  [[nodiscard]] double gain_db() const noexcept { return gain_db_; }
  [[nodiscard]] bool gated() const noexcept { return gated_; }
  [[nodiscard]] bool target_reachable() const noexcept;
  // What the speed multiplies times by.
  [[nodiscard]] double patience() const noexcept;

  void begin_item(const ItemCue& cue) noexcept;
  std::optional<Decision> take_decision() noexcept { return std::exchange(decision_, {}); }

 private:
  [[nodiscard]] double bounded(double gain_db) const noexcept;
  [[nodiscard]] double wanted_db() const noexcept;
  [[nodiscard]] double aim_db() const noexcept;
  [[nodiscard]] bool limiter_works_hard() const noexcept;
  [[nodiscard]] double ride_db(double error_db) noexcept;
  [[nodiscard]] double doubt_lu() const noexcept;

  RiderSettings settings_;
  ItemCue cue_;
  std::optional<Decision> decision_;
  bool started_ = false;
  double gain_db_ = 0;
  double usual_gain_db_ = 0;
  double owed_db_ = 0;  // of a change of settings, which is followed even inside the dead zone
  bool gated_ = true;
  bool moving_ = false;
  bool untouched_ = true;  // has never been ridden
  std::optional<Heard::Item> item_;
  double item_seconds_ = 0;  // played since the item was noticed
  LimiterLoad recent_load_{1.5};
  LimiterLoad lasting_load_{8};
};

}  // namespace loudness
