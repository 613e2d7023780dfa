#include "tools/monitor/json_news.h"

#include "gst/common/utc_text.h"
#include "tools/report/json_line.h"

namespace loudness::tool {

void print_json(const Station& station, const News& news, const Delivery& delivery) {
  JsonLine line;
  const auto begin = [&](const char* type, gint64 utc_us) {
    line.text("type", type);
    line.text("uri", station.name);
    line.text("utc-time", gst::utc_text(utc_us));
  };
  if (const auto* reading = std::get_if<LiveReading>(&news)) {
    begin("reading", reading->utc_us);
    line.text("title", station.title);
    line.readings(reading->readings, delivery);
    line.texts("active-alarms", station.active_alarms());
  } else if (const auto* period = std::get_if<Period>(&news)) {
    begin(period->kind_name(), period->start_us);
    line.count("duration", (period->end_us - period->start_us) * 1000);
    if (period->kind == Period::Kind::Item) {
      line.text("id", period->id);
      line.text("title", period->title);
    }
    line.readings(period->readings, delivery);
    if (period->kind == Period::Kind::Summary) {
      line.count("connections", static_cast<gint64>(station.connections));
      line.texts("active-alarms", station.active_alarms());
    }
  } else if (const auto* alarm = std::get_if<AlarmNews>(&news)) {
    begin("alarm", alarm->active ? alarm->began_us : alarm->ended_us);
    line.text("alarm", alarm->alarm);
    line.flag("active", alarm->active);
    line.count("channel", alarm->channel);
    line.number("value", alarm->value);
    if (!alarm->cause.empty()) line.text("cause", alarm->cause);
  } else if (const auto* connection = std::get_if<ConnectionNews>(&news)) {
    begin("connection", connection->utc_us);
    line.flag("connected", connection->connected);
    if (!connection->connected) line.text("cause", connection->cause);
  } else {
    return;
  }
  line.print();
}

}  // namespace loudness::tool
