// Turns the splices that a station announces into the points at which items begin.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/items/scte35.h"

namespace loudness {

enum class ItemKind : std::uint8_t { Programme, Advert };

constexpr const char* name_of(ItemKind kind) noexcept {
  return kind == ItemKind::Advert ? "advert" : "programme";
}

// A station repeats its announcements, moves and cancels them, and may signal one point in several
// ways. Each point still begins one item. Times are in nanoseconds, on any clock.
class SpliceSchedule {
 public:
  struct Point {
    std::int64_t ns;
    std::uint32_t event;
    ItemKind kind;
    bool is_insert;
    bool is_automatic;  // the end of a break's duration
  };

  // `ns` is the splice's time, or for one that is due at once the present.
  void add(const Splice& splice, std::int64_t ns);
  [[nodiscard]] std::optional<std::int64_t> next_ns() const noexcept {
    return points_.empty() ? std::nullopt : std::optional(points_.front().ns);
  }
  // There must be one.
  Point take_next();

 private:
  void insert(const Point& point);

  std::vector<Point> points_;  // in order
  std::vector<Point> taken_;   // all that made up the latest
};

}  // namespace loudness
