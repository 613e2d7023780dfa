#include "core/meter/alarms.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/units.h"

namespace loudness {
namespace {

constexpr std::uint64_t kHopsToClear = kHopsPerSecond;
constexpr std::uint64_t kLongestPause = 3 * kHopsPerSecond;
constexpr double kInvertedBelow = -0.5;
// A dead channel is 20 dB under another. Otherwise a very quiet passage could put one channel just
// under the threshold and another just above it.
constexpr double kDeadRatio = 0.01;
// A peak is over once it reads above the ceiling with one decimal, as in the verdict.
constexpr double kRoundingDb = 0.05;

// A momentary loudness under the threshold shows that its whole window was silent.
std::uint64_t hops_shown_by(Alarm alarm) noexcept {
  return alarm == Alarm::Silence || alarm == Alarm::DeadChannel ? kMomentaryHops : 1;
}

// Powers become LUFS only when they are reported, which saves a logarithm in every hop.
double reported(Alarm alarm, double value) noexcept {
  if (alarm == Alarm::Phase) return value;
  return alarm == Alarm::Over ? amplitude_to_db(value) : power_to_lufs(value);
}

}  // namespace

std::vector<const char*> names_of(AlarmSet alarms) {
  std::vector<const char*> names;
  for (std::size_t i = 0; i < alarms.size(); ++i) {
    if (alarms[i]) names.push_back(kAlarmNames.at(i));
  }
  return names;
}

void Alarms::set_channels(std::span<const std::size_t> numbers) {
  changes_.reserve(kAlarmNames.size() + 2 * std::max(numbers.size(), channels_.size()));
  for (std::size_t c = 0; c < channels_.size(); ++c) {
    Watch& dead = channels_[c].dead;
    if (c >= numbers.size() || std::cmp_not_equal(numbers[c], dead.channel)) change(dead, false);
  }
  channels_.resize(numbers.size());
  for (std::size_t c = 0; c < numbers.size(); ++c) {
    channels_[c].dead.channel = static_cast<int>(numbers[c]);
  }
}

void Alarms::set(const AlarmSettings& settings, double target_lufs, double ceiling_dbtp) noexcept {
  chosen_ = settings.chosen;
  unused_channels_ = settings.unused_channels;
  hops_to_raise_ = static_cast<std::uint64_t>(std::llround(settings.seconds * kHopsPerSecond));
  silence_ = lufs_to_power(settings.silence_lufs);
  lowest_ = lufs_to_power(target_lufs - settings.margin_lu);
  highest_ = lufs_to_power(target_lufs + settings.margin_lu);
  over_level_.reset();
  if (chosen_[index_of(Alarm::Over)]) {
    over_level_ =
        static_cast<float>(db_to_amplitude(std::round(ceiling_dbtp * 10) / 10 + kRoundingDb));
  }

  const auto clear_unless_chosen = [&](Watch& watch) {
    if (chosen_[index_of(watch.alarm)]) return;
    watch.last_seen = now_;
    change(watch, false);
  };
  for (Watch* watch : {&silent_, &phase_, &over_, &loud_, &quiet_, &tone_}) {
    clear_unless_chosen(*watch);
  }
  for (Channel& channel : channels_) clear_unless_chosen(channel.dead);
}

void Alarms::add_hop(const Hop& hop) noexcept {
  ++now_;
  momentary_.push(hop.power);
  shortterm_.push(hop.power);
  for (std::size_t c = 0; c < channels_.size(); ++c) {
    channels_[c].momentary.push(hop.channel_powers[c]);
  }
  watch_overs(hop.over);
  if (now_ < kMomentaryHops) return;

  const bool is_silent = momentary_.power() < silence_;
  silent_hops_ = is_silent ? silent_hops_ + 1 : 0;
  note(silent_, is_silent ? Finding::Fault : Finding::Fine, momentary_.power());
  std::optional<Finding> in_silence;
  if (is_silent) in_silence = silent_hops_ < kLongestPause ? Finding::Unknown : Finding::Fine;
  const auto finding = [&](bool is_fault) {
    return in_silence.value_or(is_fault ? Finding::Fault : Finding::Fine);
  };

  if (!is_silent && hop.power >= silence_) sounding_.push(hop.power);
  note(quiet_, finding(sounding_.power() > 0 && sounding_.power() < lowest_), sounding_.power());
  note(loud_, finding(shortterm_.power() > highest_), shortterm_.power());
  watch_channels(hop, in_silence);
  watch_tone(hop, is_silent);
  if (hop.correlation == nullptr) return;
  // What leaks into a dead channel may well be inverted.
  const auto [left, right] = hop.correlation->pair();
  const double correlation = hop.correlation->value();
  const bool is_inverted = correlation < kInvertedBelow;
  const bool both_sound = sounds(left) && sounds(right);
  note(phase_, is_inverted && !both_sound && !is_silent ? Finding::Unknown : finding(is_inverted),
       correlation);
}

bool Alarms::sounds(std::size_t channel) const noexcept {
  return channels_[channel].momentary.power() >= silence_;
}

// A channel without weight, such as the LFE, is not watched.
void Alarms::watch_channels(const Hop& hop, std::optional<Finding> in_silence) noexcept {
  if (!chosen_[index_of(Alarm::DeadChannel)]) return;
  double loudest = 0;
  for (std::size_t c = 0; c < channels_.size(); ++c) {
    if (hop.weights[c] > 0) loudest = std::max(loudest, channels_[c].momentary.power());
  }
  for (std::size_t c = 0; c < channels_.size(); ++c) {
    const double power = channels_[c].momentary.power();
    const bool is_unused = unused_channels_[static_cast<std::size_t>(channels_[c].dead.channel)];
    const bool is_dead =
        hop.weights[c] > 0 && !is_unused && !sounds(c) && power < loudest * kDeadRatio;
    note(channels_[c].dead, in_silence.value_or(is_dead ? Finding::Fault : Finding::Fine), power);
  }
}

// A hop or two without a sine are a click, or the break in one channel that identifies it.
void Alarms::watch_tone(const Hop& hop, bool is_silent) noexcept {
  using enum ToneFinder::Sound;
  if (!chosen_[index_of(Alarm::Tone)]) return;
  const auto sound =
      is_silent ? NoSine : tone_finder_.hear(hop.samples, hop.frames, hop.channel_powers);
  hops_without_tone_ = sound == NoSine ? hops_without_tone_ + 1 : 0;
  if (sound == NoSine && hops_without_tone_ <= 2) return;
  note(tone_, sound == SameSine ? Finding::Fault : Finding::Fine, momentary_.power());
}

// When it clears, it tells of the highest peak in the whole passage.
void Alarms::watch_overs(const std::optional<ChannelPeak>& over) noexcept {
  double highest = over_.value;
  if (over && (!over_.active || over->level > highest)) {
    highest = over->level;
    if (!over_.active) over_.channel = channels_[over->channel].dead.channel;
  }
  note(over_, over ? Finding::Fault : Finding::Fine, highest);
}

void Alarms::note(Watch& watch, Finding finding, double value) noexcept {
  if (!chosen_[index_of(watch.alarm)] || finding == Finding::Unknown) return;
  watch.value = value;
  if (finding == Finding::Fine) {
    if (!watch.active || ++watch.fine_hops >= kHopsToClear) change(watch, false);
    return;
  }
  if (watch.faulty_hops++ == 0) {
    watch.faulty_hops = hops_shown_by(watch.alarm);
    watch.began = now_ - watch.faulty_hops;
  }
  watch.last_seen = now_;
  watch.fine_hops = 0;
  if (watch.alarm == Alarm::Over || watch.faulty_hops >= hops_to_raise_) change(watch, true);
}

void Alarms::change(Watch& watch, bool active) noexcept {
  if (!active) watch.faulty_hops = 0;
  if (std::exchange(watch.active, active) == active) return;
  changes_.push_back({watch.alarm, active, watch.channel, reported(watch.alarm, watch.value),
                      now_ - (active ? watch.began : watch.last_seen)});
}

AlarmSet Alarms::active() const noexcept {
  AlarmSet all;
  for (const Watch* watch : {&silent_, &phase_, &over_, &loud_, &quiet_, &tone_}) {
    all[index_of(watch->alarm)] = watch->active;
  }
  all[index_of(Alarm::DeadChannel)] =
      std::ranges::any_of(channels_, [](const Channel& channel) { return channel.dead.active; });
  return all;
}

}  // namespace loudness
