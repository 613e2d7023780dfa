// News for a person. On a terminal, a table of all streams stays under the lines about events.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "tools/monitor/station.h"

namespace loudness::tool {

class LiveTable {
 public:
  LiveTable();

  // Without a terminal, each reading gets a line too.
  void print(const Station& station, const News& news);
  void draw(const std::vector<Station>& stations);
  void erase();

 private:
  bool is_terminal_;
  std::size_t lines_ = 0;
};

}  // namespace loudness::tool
