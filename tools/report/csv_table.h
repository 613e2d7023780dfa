// What `measure --csv` prints.
#pragma once

#include <string>
#include <vector>

#include "core/report/profiles.h"
#include "tools/input/source.h"
#include "tools/report/overs.h"

namespace loudness::tool {

class CsvTable {
 public:
  // An album has no source, and an input that failed has no readings either.
  struct Row {
    std::string input;
    const Source* source = nullptr;
    const Readings* readings = nullptr;
    std::vector<Over> overs{};
    std::vector<std::string> warnings{};
    std::string error{};
  };

  // Prints the heading.
  CsvTable(const Delivery& delivery, bool has_dialogue);
  void print(const Row& row) const;

 private:
  Delivery delivery_;
  std::vector<std::size_t> columns_;  // as places in reading_fields()
};

}  // namespace loudness::tool
