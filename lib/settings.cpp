#include "lib/settings.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <locale>
#include <sstream>
#include <string>
#include <type_traits>

namespace loudness::lib {
namespace {

using Words = std::span<const char* const>;

constexpr std::array kFlag{"false", "true"};
constexpr auto kDetectors = [] {
  std::array<const char*, 17> names{"sample", "parabolic", "2x"};
  names[4] = "4x";
  names[8] = "8x";
  names[16] = "16x";
  return names;
}();
constexpr std::array kAlgorithms{"transparent", "aggressive", "safe", "broadcast"};
constexpr std::array kSpeeds{"slow", "normal", "fast"};
constexpr std::array kContents{"auto", "speech", "music"};
constexpr auto kProfileNames = [] {
  std::array<const char*, kProfiles.size()> names{};
  std::ranges::transform(kProfiles, names.begin(), &Profile::name);
  return names;
}();

constexpr auto kSuppliedNames = [] {
  std::array<const char*, kSupplied.size()> names{};
  std::ranges::transform(kSupplied, names.begin(), &Supplied::name);
  return names;
}();

// A setting that is stored at the end of this path of members.
template <auto... kPath>
constexpr Setting number(const char* name, unsigned kinds, double lowest, double highest) {
  return {name,
          kinds,
          Setting::Type::Number,
          lowest,
          highest,
          {},
          [](Settings& settings, double value) {
            auto& member = (settings.*....*kPath);
            using Member = std::remove_reference_t<decltype(member)>;
            if constexpr (std::is_floating_point_v<Member>) {
              member = value;
            } else {
              member = static_cast<Member>(static_cast<int>(value));
            }
          },
          [](const Settings& settings) { return static_cast<double>((settings.*....*kPath)); }};
}

template <auto... kPath>
constexpr Setting choice(const char* name, unsigned kinds, Words words = kFlag) {
  Setting setting = number<kPath...>(name, kinds, 0, static_cast<double>(words.size() - 1));
  setting.type = Setting::Type::Choice;
  setting.words = words;
  return setting;
}

// One that the profile supplies unless it has been set.
template <auto kChosen, auto kInForce>
constexpr Setting supplied(const char* name, unsigned kinds, double lowest, double highest) {
  return {name,
          kinds,
          Setting::Type::Number,
          lowest,
          highest,
          {},
          [](Settings& settings, double value) { settings.delivery.*kChosen = value; },
          [](const Settings& settings) { return settings.delivery.in_force().*kInForce; }};
}

constexpr unsigned kAll = kMeter | kLimiter | kLeveler;
constexpr auto kMeasurement = &Settings::measurement;
constexpr auto kAlarms = &Settings::alarms;
constexpr auto kLimiting = &Settings::limiter;

template <auto kMember>
constexpr Setting rider_number(const char* name, double lowest, double highest) {
  return number<&Settings::leveler, &LevelerSettings::rider, kMember>(name, kLeveler, lowest,
                                                                      highest);
}

template <auto kMember>
constexpr Setting rider_choice(const char* name, Words words = kFlag) {
  return choice<&Settings::leveler, &LevelerSettings::rider, kMember>(name, kLeveler, words);
}

constexpr Setting kSettings[] = {
    choice<&Settings::delivery, &DeliveryChoice::profile>("profile", kAll, kProfileNames),
    supplied<&DeliveryChoice::target_lufs, &Delivery::target_lufs>("target", kMeter | kLeveler, -70,
                                                                   0),
    supplied<&DeliveryChoice::tolerance_lu, &Delivery::tolerance_lu>("tolerance", kMeter, 0, 20),
    supplied<&DeliveryChoice::ceiling_dbtp, &Delivery::ceiling_dbtp>("ceiling", kAll, -60, 0),
    supplied<&DeliveryChoice::codec_margin_db, &Delivery::codec_margin_db>(
        "codec-margin", kLimiter | kLeveler, 0, 6),
    {"from-profile", kAll, Setting::Type::Bits, 0, (1U << kSupplied.size()) - 1, kSuppliedNames,
     [](Settings& settings, double bits) {
       settings.delivery.set_from_profile(static_cast<unsigned>(bits));
     },
     [](const Settings& settings) {
       return static_cast<double>(settings.delivery.from_profile());
     }},
    choice<&Settings::weights, &WeightSettings::dual_mono>("dual-mono", kMeter | kLeveler),

    choice<kMeasurement, &MeasurementSettings::paused>("paused", kMeter),
    choice<kMeasurement, &MeasurementSettings::dialogue>("dialogue", kMeter),
    choice<kMeasurement, &MeasurementSettings::peak_detector>("peak-detector", kMeter, kDetectors),
    number<kMeasurement, &MeasurementSettings::window_seconds>("window-seconds", kMeter, 0, 86400),
    {"alarms", kMeter, Setting::Type::Bits, 0, (1U << kAlarmNames.size()) - 1, kAlarmNames,
     [](Settings& settings, double bits) { settings.alarms.chosen = static_cast<unsigned>(bits); },
     [](const Settings& settings) {
       return static_cast<double>(settings.alarms.chosen.to_ulong());
     }},
    number<kAlarms, &AlarmSettings::seconds>("alarm-seconds", kMeter, 0.1, 3600),
    number<kAlarms, &AlarmSettings::silence_lufs>("silence-threshold", kMeter, -120, 0),
    number<kAlarms, &AlarmSettings::margin_lu>("alarm-margin", kMeter, 0, 70),

    number<kLimiting, &LimiterSettings::input_gain_db>("input-gain", kLimiter, -60, 60),
    number<kLimiting, &LimiterSettings::attack_ms>("attack-ms", kLimiter, 0.1, 20),
    number<kLimiting, &LimiterSettings::release_ms>("release-ms", kLimiter, 10, 1000),
    number<kLimiting, &LimiterSettings::knee_db>("knee", kLimiter, 0, 12),
    number<kLimiting, &LimiterSettings::channel_link>("channel-link", kLimiter, 0, 1),
    choice<kLimiting, &LimiterSettings::auto_release>("auto-release", kLimiter),
    choice<kLimiting, &LimiterSettings::algorithm>("algorithm", kLimiter, kAlgorithms),
    choice<kLimiting, &LimiterSettings::bypass>("bypass", kLimiter),
    number<&Settings::design, &LimiterDesign::lookahead_ms>("lookahead-ms", kLimiter, 0.1, 20),
    choice<&Settings::design, &LimiterDesign::detector>("peak-detector", kLimiter, kDetectors),

    rider_number<&RiderSettings::max_boost_db>("max-boost", 0, 60),
    rider_number<&RiderSettings::max_cut_db>("max-cut", 0, 60),
    rider_number<&RiderSettings::gate_lufs>("gate-threshold", -70, 0),
    rider_number<&RiderSettings::dead_zone_lu>("dead-zone", 0, 10),
    rider_number<&RiderSettings::initial_gain_db>("initial-gain", -60, 60),
    rider_choice<&RiderSettings::speed>("speed", kSpeeds),
    rider_choice<&RiderSettings::content>("content", kContents),
    rider_choice<&RiderSettings::freeze>("freeze"),
    choice<&Settings::leveler, &LevelerSettings::bypass>("bypass", kLeveler),
    number<&Settings::leveler, &LevelerSettings::known_lufs>("known-loudness", kLeveler, -100, 10),
    number<&Settings::leveler_lookahead_ms>("lookahead-ms", kLeveler, 1, 3000),
    {"max-shortterm", kLeveler, Setting::Type::Number, -70, 0, Words(),
     [](Settings& settings, double lufs) {
       settings.delivery.max_shortterm_lufs = lufs < 0 ? lufs : kNoLimit;
     },
     [](const Settings& settings) {
       return std::min(settings.delivery.in_force().max_shortterm_lufs, 0.0);
     }},
};

std::optional<double> parse_number(std::string_view text) {
  std::istringstream stream{std::string(text)};
  stream.imbue(std::locale::classic());
  double number = 0;
  char rest = 0;
  return stream >> number && !(stream >> rest) ? std::optional(number) : std::nullopt;
}

std::vector<std::string> parts_of(std::string_view text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream{std::string(text)};
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

}  // namespace

bool Setting::takes(double value) const noexcept {
  if (!(value >= lowest && value <= highest)) return false;
  if (type == Type::Number) return true;
  return value == std::floor(value) &&
         (type == Type::Bits || words[static_cast<std::size_t>(value)] != nullptr);
}

std::optional<double> Setting::parse(std::string_view text) const {
  const auto place_of = [&](std::string_view word) {
    const auto is_it = [&](const char* each) { return each != nullptr && each == word; };
    return static_cast<std::size_t>(std::ranges::find_if(words, is_it) - words.begin());
  };
  if (type == Type::Choice && place_of(text) < words.size()) {
    return static_cast<double>(place_of(text));
  }
  if (const auto value = parse_number(text); value || type != Type::Bits) return value;
  unsigned bits = 0;
  for (const std::string& word : parts_of(text, '+')) {
    if (word == "none") continue;
    if (place_of(word) == words.size()) return std::nullopt;
    bits |= 1U << place_of(word);
  }
  return bits;
}

const Setting* setting_called(std::string_view name, Kind kind) noexcept {
  const Setting* found = std::ranges::find_if(kSettings, [&](const Setting& each) {
    return (each.kinds & kind) != 0 && each.name == name;
  });
  return found != std::end(kSettings) ? found : nullptr;
}

std::optional<std::vector<double>> parse_numbers(std::string_view text, double highest) {
  std::vector<double> numbers;
  for (const std::string& part : parts_of(text, ',')) {
    const std::optional<double> number = parse_number(part);
    if (!number || *number < 0 || *number > highest) return std::nullopt;
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace loudness::lib
