// Watches a programme for faults, and says when each begins and ends.
#pragma once

#include <array>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/analysis/hop_window.h"
#include "core/audio/audio_view.h"
#include "core/meter/correlation.h"
#include "core/meter/tone_finder.h"
#include "core/peak/peak_meter.h"

namespace loudness {

// The order is that of the bits of the public flags, so new ones go at the end.
enum class Alarm : std::uint8_t { Silence, DeadChannel, Phase, Over, TooLoud, TooQuiet, Tone };
inline constexpr std::array kAlarmNames{"silence",  "dead-channel", "phase", "over",
                                        "too-loud", "too-quiet",    "tone"};
using AlarmSet = std::bitset<kAlarmNames.size()>;

constexpr std::size_t index_of(Alarm alarm) noexcept { return static_cast<std::size_t>(alarm); }

std::vector<const char*> names_of(AlarmSet alarms);

struct AlarmSettings {
  AlarmSet chosen;
  double seconds = 10;  // for which a fault lasts before its alarm is raised
  double silence_lufs = -60;
  double margin_lu = 5;
  std::bitset<kMaxChannels> unused_channels{};  // by their numbers
};

struct AlarmChange {
  Alarm alarm;
  bool active;
  int channel;             // its number, or -1
  double value;            // the reading that the alarm is about: LUFS, dBTP or the correlation
  std::uint64_t hops_ago;  // when the fault began or ended, counted from the end of this hop
};

class Alarms {
 public:
  // What the meter has found in one hop.
  struct Hop {
    Rows samples;
    std::size_t frames;
    double power;
    std::span<const double> channel_powers;  // K-weighted, and each as if its weight were 1
    std::span<const double> weights;
    const Correlation* correlation;   // null without the phase alarm
    std::optional<ChannelPeak> over;  // the highest true peak, if it is above over_level()
  };

  // Each channel has a number, which is its place in the stream that it was picked from. This
  // allocates, and clears the alarms of channels that are gone.
  void set_channels(std::span<const std::size_t> numbers);
  // It clears the alarms that are no longer chosen.
  void set(const AlarmSettings& settings, double target_lufs, double ceiling_dbtp) noexcept;
  // Nothing without the over alarm.
  [[nodiscard]] std::optional<float> over_level() const noexcept { return over_level_; }

  void add_hop(const Hop& hop) noexcept;

  [[nodiscard]] AlarmSet active() const noexcept;
  // There is room for one change of each alarm, so they have to be forgotten after each hop.
  [[nodiscard]] std::span<const AlarmChange> changes() const noexcept { return changes_; }
  void forget_changes() noexcept { changes_.clear(); }

 private:
  // A short silence is a pause, in which most faults can be neither seen nor ruled out.
  enum class Finding : std::uint8_t { Fault, Fine, Unknown };

  // One alarm, or for dead channels that of one channel. Its times count hops.
  struct Watch {
    Alarm alarm;
    int channel = -1;
    bool active = false;
    double value = 0;
    std::uint64_t began = 0;
    std::uint64_t last_seen = 0;
    std::uint64_t faulty_hops = 0;  // since it began
    std::uint64_t fine_hops = 0;    // since it was last seen
  };

  struct Channel {
    HopWindow momentary{kMomentaryHops};
    Watch dead{Alarm::DeadChannel};
  };

  void watch_channels(const Hop& hop, std::optional<Finding> in_silence) noexcept;
  void watch_tone(const Hop& hop, bool is_silent) noexcept;
  void watch_overs(const std::optional<ChannelPeak>& over) noexcept;
  void note(Watch& watch, Finding finding, double value) noexcept;
  void change(Watch& watch, bool active) noexcept;
  [[nodiscard]] bool sounds(std::size_t channel) const noexcept;

  std::vector<AlarmChange> changes_;
  AlarmSet chosen_;
  std::bitset<kMaxChannels> unused_channels_;
  std::uint64_t hops_to_raise_ = 0;
  // As powers.
  double silence_ = 0;
  double lowest_ = 0;
  double highest_ = 0;
  std::optional<float> over_level_;

  std::uint64_t now_ = 0;
  std::uint64_t silent_hops_ = 0;
  HopWindow momentary_{kMomentaryHops};
  HopWindow shortterm_{kShortTermHops};
  // Silence is left out of this one, or the end of every silence would read as too quiet.
  HopWindow sounding_{kShortTermHops};
  std::vector<Channel> channels_;
  Watch silent_{Alarm::Silence};
  Watch phase_{Alarm::Phase};
  Watch over_{Alarm::Over};
  Watch loud_{Alarm::TooLoud};
  Watch quiet_{Alarm::TooQuiet};
  Watch tone_{Alarm::Tone};
  ToneFinder tone_finder_;
  std::uint64_t hops_without_tone_ = 0;
};

}  // namespace loudness
