// What the gain is allowed to do, whatever the rider's network thinks. These are the leveler's
// promises about the gate, noise and speech. training/guards.py has those that matter in training.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "core/leveler/block_levels.h"
#include "core/leveler/range_window.h"
#include "core/leveler/rider_settings.h"
#include "core/leveler/steadiness.h"

namespace loudness {

class Guards {
 public:
  // A tone or line-up noise, whose level needs no judgement.
  struct Steady {
    double level;
    double pace;
  };

  void watch(const BlockLevels& block, double target_lufs, const RiderSettings& settings) noexcept {
    if (block.is_cue) open_blocks_ = programme_blocks_ = 0;
    steadiness_.watch(block, target_lufs, open_blocks_ > 3);
    by_speech_ = settings.steers_by_speech();
    is_garbage_ = target_lufs + block.level >= kGarbageLufs;
    is_open_ = block.is_open && !is_garbage_;
    is_sounding_ = target_lufs + block.level > settings.gate_lufs;
    open_blocks_ = is_open_ && !block.is_cue ? open_blocks_ + 1 : 0;

    is_speech_ = is_open_ && block.sounds.speech > 0.5F;
    is_music_ = is_open_ && block.sounds.music > 0.35F;
    const bool is_programme = is_speech_ || (is_music_ && !by_speech_);
    since_programme_ = is_programme ? 0 : since_programme_ + 1;
    programme_blocks_ += is_programme ? 1 : 0;
    if (is_open_) other_sound_ += block.sounds.music > 0.5F ? 3 : 1;
    if (is_speech_ || block.is_cue) other_sound_ = 0;

    const bool is_faint = target_lufs + block.momentary < kNoiseFloorLufs;
    is_line_up_ = !by_speech_ && !is_faint && programme_blocks_ < kProgrammeBlocks;
    faint_blocks_ = is_faint ? faint_blocks_ + (is_open_ ? 1 : 0) : 0;
    const bool is_doubtful = block.sounds.speech < 0.2F && faint_blocks_ < kDoubtfulBlocks;
    waits_ = steadiness_.may_be_break(settings.slowness()) ||
             (is_faint && (is_doubtful || steadiness_.is_flat()) && !steadiness_.is_lone_tone());

    steady_.reset();
    if (steadiness_.is_tone()) {
      steady_ = {block.level, steadiness_.pace(settings.slowness())};
    } else if (is_line_up_ && steadiness_.is_flat() && open_blocks_ > kProgrammeBlocks) {
      steady_ = {steadiness_.mean_lu(), kNoisePace};
    }
  }

  [[nodiscard]] bool may_learn() const noexcept { return by_speech_ ? is_speech_ : is_open_; }
  // Noise is never raised, unless it is all that its item has had and too loud for a noise floor,
  // as line-up noise is. Nor is a hum, which the detector may take for music, or a break.
  [[nodiscard]] bool may_rise() const noexcept {
    return is_open_ && is_sounding_ && (since_programme_ < kRecentBlocks || is_line_up_) && !waits_;
  }
  [[nodiscard]] bool may_fall() const noexcept {
    return is_open_ && (!by_speech_ || since_programme_ < kRecentBlocks);
  }
  // A loud talker has to be cut before the detector is sure that it is one.
  [[nodiscard]] bool may_cut_surges() const noexcept {
    return !by_speech_ || other_sound_ < kConvincingSound;
  }

  [[nodiscard]] bool is_inside_talk() const noexcept {
    return open_blocks_ > 5 * kProgrammeBlocks && other_sound_ < 3 * kConvincingSound;
  }
  // A noise floor or a hum has lasted longer than any in training. The network does not hear more
  // of it, or it would take no notice of the next item.
  [[nodiscard]] bool is_off_air() const noexcept {
    return std::min(faint_blocks_, open_blocks_) > kOffAirBlocks &&
           (since_programme_ > kOffAirBlocks || steadiness_.is_flat());
  }
  [[nodiscard]] SoundKind kind_of_sound() const noexcept {
    if (!is_sounding_ || waits_) return SoundKind::Noise;
    return is_speech_ ? SoundKind::Speech : is_music_ ? SoundKind::Music : SoundKind::Noise;
  }
  [[nodiscard]] bool hears_garbage() const noexcept { return is_garbage_; }
  [[nodiscard]] bool waits() const noexcept { return waits_; }
  [[nodiscard]] const std::optional<Steady>& steady() const noexcept { return steady_; }
  // Since the last silence or cue.
  [[nodiscard]] std::uint64_t open_blocks() const noexcept { return open_blocks_; }

 private:
  static constexpr std::uint64_t kRecentBlocks = 10;
  static constexpr std::uint64_t kProgrammeBlocks = 20;
  static constexpr std::uint64_t kConvincingSound = 15;
  static constexpr std::uint64_t kDoubtfulBlocks = 45;  // to see that a sound is flat
  static constexpr std::uint64_t kOffAirBlocks = 300;
  static constexpr double kGarbageLufs = 8;
  static constexpr double kNoisePace = 0.1;

  Steadiness steadiness_;
  std::optional<Steady> steady_;
  bool by_speech_ = false;
  bool is_garbage_ = false;
  bool is_open_ = false;
  bool is_sounding_ = false;  // The gate closes only 400 ms after the sound has stopped.
  bool is_speech_ = false;
  bool is_music_ = false;
  bool is_line_up_ = false;
  bool waits_ = false;
  // Programme is speech, or music unless the leveler steers by speech.
  std::uint64_t since_programme_ = kRecentBlocks;
  std::uint64_t programme_blocks_ = 0;  // since the last cue
  std::uint64_t other_sound_ = 0;  // blocks since the last speech, of which music counts thrice
  std::uint64_t open_blocks_ = 0;
  std::uint64_t faint_blocks_ = 0;
};

}  // namespace loudness
