// Keeps one stream connected, and its meter fed.
#pragma once

#include <atomic>

#include "tools/commands/options.h"
#include "tools/monitor/address.h"
#include "tools/monitor/news.h"

namespace loudness::tool {

// It runs on a thread of its own until `stop` is set. Its last news is the summary.
void watch(const Address& address, const Options& options, const Tell& tell,
           const std::atomic<bool>& stop);

}  // namespace loudness::tool
