// Serves the stations' state to Prometheus.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "tools/monitor/station.h"

namespace loudness::tool {

// It is called on the server's threads.
using Snapshot = std::function<std::vector<Station>()>;

// Serves for as long as the result is kept. Throws Failure.
std::shared_ptr<void> serve_metrics(const std::string& address, Snapshot snapshot);

}  // namespace loudness::tool
