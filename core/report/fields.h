// The public name of each reading. Messages, `stats` and JSON are all written from this table.
#pragma once

#include <cstdint>
#include <span>
#include <variant>

#include "core/report/profiles.h"
#include "core/report/readings.h"

namespace loudness {

// One of several choices, which is text in a message and a number in the C library.
struct Word {
  int number;
  const char* text;
};

// A field without a value is left out of the report.
using FieldValue =
    std::variant<std::monostate, double, std::uint64_t, int, bool, std::span<const double>, Word>;

struct NamedValue {
  const char* name;  // a literal
  FieldValue value;
};

struct ReadingField {
  const char* name;
  FieldValue (*read)(const Readings& readings, const Verdict& verdict);
  // Whether it means something for an album, which has no present moment and no channels.
  bool of_albums = true;
};

std::span<const ReadingField> reading_fields() noexcept;

}  // namespace loudness
