// How one stream stands, for the table and the metrics.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "tools/monitor/news.h"

namespace loudness::tool {

struct Station {
  struct AlarmCount {
    int active = 0;  // one for each channel
    std::uint64_t raised = 0;
  };

  std::string name;
  bool connected = false;
  std::uint64_t connections = 0;
  std::string title{};
  std::optional<Readings> readings{};
  std::map<std::string, AlarmCount> alarms{};

  void take(const News& news) {
    if (const auto* reading = std::get_if<LiveReading>(&news)) readings = reading->readings;
    if (const auto* item = std::get_if<NewTitle>(&news)) title = item->title;
    if (const auto* alarm = std::get_if<AlarmNews>(&news)) {
      alarms[alarm->alarm].active += alarm->active ? 1 : -1;
      alarms[alarm->alarm].raised += alarm->active ? 1 : 0;
    }
    if (const auto* connection = std::get_if<ConnectionNews>(&news)) {
      connected = connection->connected;
      connections += connected ? 1 : 0;
      if (!connected) readings.reset();
    }
  }

  [[nodiscard]] std::vector<std::string> active_alarms() const {
    std::vector<std::string> names;
    for (const auto& [alarm, count] : alarms) {
      if (count.active > 0) names.push_back(alarm);
    }
    return names;
  }

  // Of all channels, since the reading before.
  [[nodiscard]] double true_peak_dbtp() const {
    double highest = kSilence;
    if (!readings) return highest;
    for (const double dbtp : readings->channel_true_peaks_dbtp) highest = std::max(highest, dbtp);
    return highest;
  }
};

}  // namespace loudness::tool
