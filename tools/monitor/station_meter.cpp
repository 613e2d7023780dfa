#include "tools/monitor/station_meter.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace loudness::tool {
namespace {

Measurement::Setup setup_for(const Shape& shape, const Options& options) {
  return {.rate = shape.rate,
          .loudspeakers = shape.layout.loudspeakers(),
          .weights = {.dual_mono = options.dual_mono},
          .settings = {.dialogue = options.dialogue},
          .alarms = options.alarms,
          .delivery = options.delivery.in_force()};
}

}  // namespace

StationMeter::StationMeter(const Options& options, Tell tell)
    : options_(options), tell_(std::move(tell)), seconds_to_reading_(options.interval_seconds) {
  measurement_.begin(Measurement::kPeriod);
  measurement_.configure(setup_for({}, options));
}

void StationMeter::configure(const Shape& shape) {
  if (!std::exchange(is_connected_, true)) connected_us_ = g_get_real_time();
  measurement_.configure(setup_for(shape, options_));
  tell_of_alarms();
}

void StationMeter::add(const AudioView& audio) {
  const double rate = audio.format().rate;
  for (std::size_t done = 0; done < audio.frames();) {
    const auto due =
        static_cast<std::size_t>(std::max(1.0, std::round(seconds_to_reading_ * rate)));
    const std::size_t frames = measurement_.process(audio.from(done).first(due));
    tell_of_alarms();
    done += frames;
    seconds_to_reading_ -= static_cast<double>(frames) / rate;
    if (frames < due) continue;
    seconds_to_reading_ += options_.interval_seconds;
    tell_(LiveReading{g_get_real_time(), readings_of(Measurement::kWhole, true)});
    measurement_.meter().start_span();
  }
}

// A peak's place in a stream that has no start would tell nobody anything.
Readings StationMeter::readings_of(Measurement::Part part, bool of_span) {
  Readings readings = measurement_.readings(part, of_span);
  readings.peak_time_ns = Readings::kNoTime;
  return readings;
}

void StationMeter::tell_of_alarms() {
  for (const AlarmChange& change : measurement_.alarm_changes()) {
    const auto ago_us = static_cast<gint64>(change.hops_ago * (G_USEC_PER_SEC / kHopsPerSecond));
    const gint64 then = std::max(connected_us_, g_get_real_time() - ago_us);
    gint64& began = began_us_[{change.alarm, change.channel}];
    if (change.active) began = then;
    const std::vector<std::size_t>& picked = options_.selection.channels;
    const auto index = static_cast<std::size_t>(change.channel);
    const int channel =
        change.channel < 0 ? -1 : 1 + static_cast<int>(picked.empty() ? index : picked[index]);
    tell_(AlarmNews{kAlarmNames.at(index_of(change.alarm)), change.active, began,
                    std::max(began, then), channel, change.value});
  }
}

void StationMeter::end_item() {
  if (!measurement_.has_begun(Measurement::kItem)) return;
  measurement_.end(Measurement::kItem);
  const Readings readings = readings_of(Measurement::kItem);
  if (readings.measured_ns == 0) return;
  tell_(Period{Period::Kind::Item, item_start_us_, g_get_real_time(), item_id_, item_title_,
               readings});
}

void StationMeter::begin_item(const std::string& id, const std::string& title) {
  end_item();
  measurement_.begin(Measurement::kItem);
  item_start_us_ = g_get_real_time();
  item_id_ = id;
  item_title_ = title;
  tell_(NewTitle{title});
}

void StationMeter::note_title(const std::string& title) {
  if (!measurement_.has_begun(Measurement::kItem) || title != item_title_) begin_item("", title);
}

void StationMeter::end_hour(gint64 end_us) {
  tell_(Period{Period::Kind::Hour, hour_start_us_, end_us, "", "",
               readings_of(Measurement::kPeriod)});
  measurement_.begin(Measurement::kPeriod);
}

void StationMeter::look_at_clock() {
  const gint64 hour_end = (hour_start_us_ / G_TIME_SPAN_HOUR + 1) * G_TIME_SPAN_HOUR;
  const gint64 now = g_get_real_time();
  if (now < hour_end) return;
  end_hour(hour_end);
  hour_start_us_ = now / G_TIME_SPAN_HOUR * G_TIME_SPAN_HOUR;  // the clock may have been set
}

void StationMeter::lose_connection() {
  end_item();
  tell_(NewTitle{});
  is_connected_ = false;
  measurement_.stop_alarms();
  tell_of_alarms();
}

void StationMeter::finish() {
  end_item();
  look_at_clock();
  end_hour(g_get_real_time());
  tell_(Period{Period::Kind::Summary, start_us_, g_get_real_time(), "", "",
               readings_of(Measurement::kWhole)});
}

}  // namespace loudness::tool
