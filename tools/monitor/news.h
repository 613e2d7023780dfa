// What the watcher of a stream has to tell.
#pragma once

#include <glib.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <variant>

#include "core/report/readings.h"

namespace loudness::tool {

// The alarm that is raised when a source stalls, ends or refuses.
inline constexpr const char* kConnectionAlarm = "connection";

// All times are microseconds since 1970.
struct LiveReading {
  gint64 utc_us;
  Readings readings;  // the channels' peaks are those since the reading before
};

// The measurement of a stretch of time that has ended.
struct Period {
  enum class Kind : std::uint8_t { Item, Hour, Summary };

  Kind kind;
  gint64 start_us;
  gint64 end_us;
  std::string id;
  std::string title;
  Readings readings;

  [[nodiscard]] const char* kind_name() const {
    if (kind == Kind::Summary) return "summary";
    return kind == Kind::Item ? "item" : "hour";
  }
};

struct NewTitle {
  std::string title;
};

struct AlarmNews {
  std::string alarm;
  bool active;
  gint64 began_us;
  gint64 ended_us;  // if it is no longer active
  int channel;      // from 1, or else -1
  double value;     // NaN for the connection
  std::string cause{};
};

struct ConnectionNews {
  gint64 utc_us;
  bool connected;
  std::string cause;
};

struct Warning {
  std::string text;
};

using News = std::variant<LiveReading, Period, NewTitle, AlarmNews, ConnectionNews, Warning>;
using Tell = std::function<void(News)>;

}  // namespace loudness::tool
