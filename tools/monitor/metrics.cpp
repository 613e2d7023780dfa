#include "tools/monitor/metrics.h"

#include <prometheus/exposer.h>
#include <prometheus/metric_family.h>

#include <algorithm>
#include <utility>

#include "core/report/fields.h"
#include "tools/failure.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

using Label = prometheus::ClientMetric::Label;

class Families {
 public:
  // A name that ends in -total is that of a counter.
  void add(std::string name, const std::string& help, std::vector<Label> labels, double value) {
    std::ranges::replace(name, '-', '_');
    name.insert(0, "gst_loudness_");
    auto family = std::ranges::find(all_, name, &prometheus::MetricFamily::name);
    if (family == all_.end()) {
      const auto type = name.ends_with("_total") ? prometheus::MetricType::Counter
                                                 : prometheus::MetricType::Gauge;
      family = all_.insert(family, {name, help, type, {}});
    }
    prometheus::ClientMetric& metric = family->metric.emplace_back();
    metric.label = std::move(labels);
    metric.counter.value = metric.gauge.value = value;
  }

  std::vector<prometheus::MetricFamily> release() { return std::move(all_); }

 private:
  std::vector<prometheus::MetricFamily> all_;
};

class Collector final : public prometheus::Collectable {
 public:
  Collector(const Delivery& delivery, Snapshot snapshot)
      : delivery_(delivery), snapshot_(std::move(snapshot)) {}

  [[nodiscard]] std::vector<prometheus::MetricFamily> Collect() const override {
    Families families;
    for (const Station& station : snapshot_()) describe(station, families);
    return families.release();
  }

 private:
  void describe(const Station& station, Families& families) const {
    const Label uri{"uri", printable(station.name)};
    families.add("connected", "Whether audio is arriving.", {uri}, station.connected ? 1 : 0);
    families.add("connections-total", "Connections that have brought audio.", {uri},
                 static_cast<double>(station.connections));
    for (const auto& [alarm, count] : station.alarms) {
      families.add("alarm-active", "Whether the alarm is active.", {uri, {"alarm", alarm}},
                   count.active > 0 ? 1 : 0);
      families.add("alarms-total", "How often the alarm has been raised.", {uri, {"alarm", alarm}},
                   static_cast<double>(count.raised));
    }
    if (!station.title.empty()) {
      families.add("item-info", "The item that is on air.",
                   {uri, {"title", printable(station.title)}}, 1);
    }
    if (!station.readings) return;
    families.add("true-peak", "The highest true peak of the last interval, in dBTP.", {uri},
                 station.true_peak_dbtp());
    const Verdict verdict = judge(delivery_, *station.readings);
    for (const ReadingField& field : reading_fields()) {
      const FieldValue value = field.read(*station.readings, verdict);
      const std::string help = std::string("The ") + field.name + " field of ebur128meter.";
      if (const auto* number = std::get_if<double>(&value)) {
        families.add(field.name, help, {uri}, *number);
      }
      if (const auto* truth = std::get_if<bool>(&value)) {
        families.add(field.name, help, {uri}, *truth ? 1 : 0);
      }
    }
  }

  Delivery delivery_;
  Snapshot snapshot_;
};

struct Server {
  Server(const std::string& address, std::shared_ptr<Collector> made)
      : collector(std::move(made)), exposer(address) {
    exposer.RegisterCollectable(collector);
  }

  std::shared_ptr<Collector> collector;
  prometheus::Exposer exposer;
};

}  // namespace

std::shared_ptr<void> serve_metrics(const std::string& address, const Delivery& delivery,
                                    Snapshot snapshot) {
  try {
    return std::make_shared<Server>(address,
                                    std::make_shared<Collector>(delivery, std::move(snapshot)));
  } catch (const std::runtime_error&) {
    throw Failure("cannot serve metrics at " + address +
                  ": the port is taken or not allowed, or the address is not this machine's");
  }
}

}  // namespace loudness::tool
