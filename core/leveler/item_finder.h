// Decides where the item that is on air began.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/leveler/item_level.h"
#include "core/leveler/rider_settings.h"
#include "core/leveler/tuning.h"

namespace loudness {

// What is known of one block of 100 ms. Speech and music are shares that add up to at most 1, and
// the rest is noise or silence.
struct Block {
  double power = 0;
  double speech = 0;
  double music = 0;
  double change = 0;  // the probability that a new scene began a few blocks ago
};

// A change of level is only a hypothesis. Every block starts a candidate, which says "a new item
// began here" and keeps a level of its own. A candidate starts with a cost, which is lower after a
// silence or a change of scene, and then pays for each block that does not fit its level or its
// kind. The cheapest candidate is the item on air.
//
// So a lasting change wins sooner the plainer it is. The old item stays among the candidates, and
// wins again if the change was only a cough or a bar's rest.
class ItemFinder {
 public:
  struct Candidate {
    std::uint64_t start = 0;  // the number of its first block
    double cost = 0;          // over that of the item on air
    double recent_cost = 0;   // what a block has lately cost it
    ItemLevel level{};
    double power_before = 0;  // the level of the item that was on air when it began
    double speech = 0;        // how many of its latest blocks were speech, and how many music
    double music = 0;
    double speech_lead = 0;      // how many more of all its blocks were speech than music
    bool has_beginning = false;  // it began at a cue or out of a silence, not in mid-programme

    [[nodiscard]] bool is_speech() const noexcept { return speech > music; }
    // Whether it was mostly talk and is now music, or the other way round.
    [[nodiscard]] bool has_turned() const noexcept { return is_speech() != (speech_lead > 0); }
  };

  explicit ItemFinder(const Tuning& tuning) noexcept : tuning_(&tuning) {}

  void add(const Block& block, const RiderSettings& settings) noexcept;
  // Begins anew, `skipped` blocks from now. After a cue it looks for no more items of music.
  void restart(bool is_cued, std::uint64_t skipped) noexcept;

  // For when the audio that comes next does not follow on from the last.
  void forget_blocks() noexcept { raw_ = tamed_ = {}; }

  // Null until there has been some programme.
  [[nodiscard]] const Candidate* item() const noexcept;
  [[nodiscard]] const Manner& manner_of(const Candidate& candidate) const noexcept {
    return candidate.is_speech() ? tuning_->speech : tuning_->music;
  }
  [[nodiscard]] bool is_cued() const noexcept { return is_cued_; }
  [[nodiscard]] std::uint64_t blocks() const noexcept { return blocks_; }
  // Whether sound that came now would come out of a silence.
  [[nodiscard]] bool is_in_silence() const noexcept { return depth_of_silence() >= 1; }

 private:
  static constexpr std::size_t kWindowBlocks = 4;
  static constexpr std::size_t kHistoryBlocks = 9;
  // The mean power of the last 1 to 4 blocks.
  struct Windows {
    std::array<double, kWindowBlocks> power;
    std::array<double, kWindowBlocks> lufs;
  };

  [[nodiscard]] static Windows windows_of(
      const std::array<double, kHistoryBlocks>& powers) noexcept;
  [[nodiscard]] double depth_of_silence() const noexcept;
  [[nodiscard]] double change_credit(const Candidate& candidate) const noexcept;
  [[nodiscard]] double lasting_power() const noexcept;
  [[nodiscard]] bool was_brief_sound(const Candidate& candidate) const noexcept;
  void remember(double power) noexcept;
  void start_candidate() noexcept;
  void weigh(Candidate& candidate, const Block& block, const Windows& raw, const Windows& tamed,
             double slowness) const noexcept;
  [[nodiscard]] bool may_follow(const Candidate& rival) const noexcept;
  void choose(Content content) noexcept;

  const Tuning* tuning_;
  std::array<Candidate, 12> candidates_{};
  std::size_t count_ = 0;
  std::size_t chosen_ = 0;
  std::uint64_t blocks_ = 0;
  std::uint64_t first_block_ = 0;
  bool is_cued_ = false;

  // The latest first. In `tamed_`, a sound that is both brief and loud has been cut down.
  std::array<double, kHistoryBlocks> raw_{};
  std::array<double, kHistoryBlocks> tamed_{};
  double trough_ = 1;  // the lowest power since the audio last rose
};

}  // namespace loudness
