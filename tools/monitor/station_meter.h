// Measures one live stream across all its connections: as a whole, by item and by clock hour.
#pragma once

#include <map>
#include <string>
#include <utility>

#include "core/meter/measurement.h"
#include "tools/commands/options.h"
#include "tools/monitor/news.h"

namespace loudness::tool {

// Audio is dated by the time at which it arrives.
class StationMeter final : public AudioSink {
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
  Readings readings_of(Measurement::Part part, bool of_span = false);
  void tell_of_alarms();
  void end_item();
  void end_hour(gint64 end_us);

  const Options& options_;
  Tell tell_;
  Measurement measurement_;
  gint64 start_us_ = g_get_real_time();
  gint64 hour_start_us_ = start_us_;
  gint64 item_start_us_ = 0;
  std::string item_id_;
  std::string item_title_;
  bool is_connected_ = false;
  gint64 connected_us_ = 0;
  std::map<std::pair<Alarm, int>, gint64> began_us_;
  double seconds_to_reading_;
};

}  // namespace loudness::tool
