// The options of monitor and relay, which a config file has too.
#pragma once

#include "tools/commands/common_options.h"

namespace loudness::tool {

struct LiveParser : Parser {
  explicit LiveParser(bool relays);

 private:
  void add_relay();
};

}  // namespace loudness::tool
