// Measures one live stream across all its connections: as a whole, by item and by clock hour.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>

#include "core/meter/meter.h"
#include "tools/commands/options.h"
#include "tools/monitor/news.h"

namespace loudness::tool {

// Audio is dated by the time at which it arrives.
class StationMeter final : public AudioSink, private AlarmListener {
 public:
  StationMeter(const Options& options, Tell tell);

  void configure(const Shape& shape) override;
  void add(const AudioView& audio) override;

  void begin_item(const std::string& id, const std::string& title);
  // A radio stream repeats its title, and only another one begins an item.
  void note_title(const std::string& title);
  // Ends the hour if the clock has passed it.
  void look_at_clock();
  // Ends the item and the alarms, since nothing is known about them any more.
  void lose_connection();
  void finish();

 private:
  struct Stretch {
    Meter meter;
    gint64 start_us = g_get_real_time();
    std::string id;
    std::string title;
  };

  void alarm_changed(const AlarmChange& change) override;
  void end(Stretch& stretch, Period::Kind kind, gint64 end_us);
  void end_item();
  [[nodiscard]] Readings readings_of(Meter& meter, bool whole) const;

  const Options& options_;
  Tell tell_;
  Stretch whole_;
  Stretch hour_;
  Stretch item_;
  bool has_item_ = false;
  std::optional<Alarms> alarms_;  // of this connection
  gint64 connected_us_ = 0;
  std::map<std::pair<Alarm, int>, gint64> began_us_;
  double seconds_to_reading_;
};

}  // namespace loudness::tool
