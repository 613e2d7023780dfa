// The as-run log: a CSV file that only ever grows, by whole rows.
#pragma once

#include <string>

#include "core/report/profiles.h"
#include "tools/monitor/news.h"

namespace loudness::tool {

// Users keep these files, so every later release has to append to one with these columns.
class AsRunLog {
 public:
  // Throws Failure if the file cannot be written, or is something other than such a log.
  AsRunLog(std::string path, const Delivery& delivery);

  void add(const std::string& uri, const News& news);
  // Throws Failure. The rows are then kept for the next call.
  void flush();
  [[nodiscard]] bool has_unwritten_rows() const { return !pending_.empty(); }

 private:
  std::string path_;
  Delivery delivery_;
  std::string pending_;
};

}  // namespace loudness::tool
