#include "tools/monitor/station_meter.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace loudness::tool {

StationMeter::StationMeter(const Options& options, Tell tell)
    : options_(options), tell_(std::move(tell)), seconds_to_reading_(options.interval_seconds) {}

void StationMeter::configure(const Shape& shape) {
  const std::vector<Speaker> speakers = shape.layout.speakers();
  std::vector<double> weights(speakers.size());
  channel_weights(speakers, shape.layout.is_22_2(), options_.dual_mono, weights);
  for (Stretch* stretch : {&whole_, &hour_, &item_}) {
    Meter& meter = stretch->meter;
    meter.configure(shape.rate, speakers.size());
    meter.set_detector(PeakDetector::X4);
    meter.set_weights(weights);
    if (options_.dialogue) meter.set_dialogue(speech_gains(speakers));
  }
  if (options_.alarms.chosen[index_of(Alarm::Phase)]) {
    whole_.meter.set_correlation(front_pair(speakers));
  }

  if (!alarms_) {
    alarms_.emplace(static_cast<AlarmListener&>(*this));
    connected_us_ = g_get_real_time();
  }
  const Delivery delivery = options_.delivery.in_force();
  alarms_->set_channels(speakers.size());
  alarms_->set(options_.alarms, delivery.target_lufs, delivery.ceiling_dbtp);
  whole_.meter.set_alarms(&*alarms_);
}

void StationMeter::add(const AudioView& audio) {
  const double rate = audio.format().rate;
  for (std::size_t done = 0; done < audio.frames();) {
    const auto due =
        static_cast<std::size_t>(std::max(1.0, std::round(seconds_to_reading_ * rate)));
    const AudioView part = audio.slice(done, std::min(audio.frames() - done, due));
    whole_.meter.process(part);
    hour_.meter.process(part);
    if (has_item_) item_.meter.process(part);
    done += part.frames();
    seconds_to_reading_ -= static_cast<double>(part.frames()) / rate;
    if (part.frames() < due) continue;
    seconds_to_reading_ += options_.interval_seconds;
    tell_(LiveReading{g_get_real_time(), readings_of(whole_.meter, false)});
    whole_.meter.start_span();
  }
}

Readings StationMeter::readings_of(Meter& meter, bool whole) const {
  const MeterReading reading = meter.reading();
  Readings readings = reading.with(whole ? reading.programme_peaks : reading.span_peaks);
  if (options_.dialogue && !readings.dialogue) readings.dialogue.emplace();
  return readings;
}

void StationMeter::alarm_changed(const AlarmChange& change) {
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

void StationMeter::end(Stretch& stretch, Period::Kind kind, gint64 end_us) {
  tell_(Period{kind, stretch.start_us, end_us, stretch.id, stretch.title,
               readings_of(stretch.meter, true)});
  stretch.meter.reset();
  stretch.start_us = end_us;
}

void StationMeter::end_item() {
  if (std::exchange(has_item_, false) && item_.meter.reading().measured_ns > 0) {
    end(item_, Period::Kind::Item, g_get_real_time());
  }
}

void StationMeter::begin_item(const std::string& id, const std::string& title) {
  end_item();
  has_item_ = true;
  item_.start_us = g_get_real_time();
  item_.id = id;
  item_.title = title;
  tell_(NewTitle{title});
}

void StationMeter::note_title(const std::string& title) {
  if (!has_item_ || title != item_.title) begin_item("", title);
}

void StationMeter::look_at_clock() {
  const gint64 hour_end = (hour_.start_us / G_TIME_SPAN_HOUR + 1) * G_TIME_SPAN_HOUR;
  const gint64 now = g_get_real_time();
  if (now < hour_end) return;
  end(hour_, Period::Kind::Hour, hour_end);
  hour_.start_us = now / G_TIME_SPAN_HOUR * G_TIME_SPAN_HOUR;  // the clock may have been set
}

void StationMeter::lose_connection() {
  end_item();
  tell_(NewTitle{});
  if (alarms_) alarms_->set({}, 0, 0);
  whole_.meter.set_alarms(nullptr);
  alarms_.reset();
}

void StationMeter::finish() {
  end_item();
  look_at_clock();
  end(hour_, Period::Kind::Hour, g_get_real_time());
  end(whole_, Period::Kind::Summary, g_get_real_time());
}

}  // namespace loudness::tool
