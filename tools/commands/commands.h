// Each returns its exit status, or throws Interrupted.
#pragma once

#include "tools/commands/options.h"

namespace loudness::tool {

int run_measure(const Options& options);
int run_normalize(const Options& options);
int run_tag(const Options& options);
int run_monitor(const Options& options);  // and relay
int run_report(const Options& options);

}  // namespace loudness::tool
