#include "core/items/splice_schedule.h"

#include <algorithm>
#include <cstdlib>

namespace loudness {
namespace {

constexpr std::int64_t kSecond = 1'000'000'000;
// Points that lie closer together than a few pictures are one.
constexpr std::int64_t kSamePoint = kSecond / 10;
constexpr std::size_t kCapacity = 1000;

}  // namespace

void SpliceSchedule::add(const Splice& splice, std::int64_t ns) {
  const ItemKind kind = splice.is_out ? ItemKind::Advert : ItemKind::Programme;
  const auto is_its = [&](const Point& point) {
    return point.event == splice.event && point.is_insert == splice.is_insert;
  };
  if (splice.cancels) {
    // A break that has begun still ends.
    const bool has_begun = std::ranges::any_of(taken_, is_its);
    std::erase_if(points_, [&](const Point& point) {
      return is_its(point) && !(has_begun && point.is_automatic);
    });
    return;
  }

  const bool has_passed = std::ranges::any_of(taken_, [&](const Point& point) {
    const bool is_late_return = point.is_automatic && ns < point.ns + kSecond;
    return point.kind == kind &&
           (is_late_return || ns < point.ns + kSamePoint || (is_its(point) && !splice.pts));
  });
  if (has_passed) return;

  std::erase_if(points_, [&](const Point& point) {
    if (!point.is_automatic) return is_its(point) && point.kind == kind;
    // A `splice_insert` may return under another number than it left with.
    return is_its(point) || (splice.is_insert && point.is_insert && !splice.is_out);
  });
  insert({ns, splice.event, kind, splice.is_insert, false});
  if (!splice.ticks_until_in) return;
  const std::int64_t duration = *splice.ticks_until_in * (kSecond / 10'000) / 9;
  insert({ns + duration, splice.event, ItemKind::Programme, splice.is_insert, true});
}

void SpliceSchedule::insert(const Point& point) {
  points_.insert(std::ranges::upper_bound(points_, point.ns, {}, &Point::ns), point);
  if (points_.size() > kCapacity) points_.pop_back();
}

// Where one advert ends and the next begins, it is the second that counts.
SpliceSchedule::Point SpliceSchedule::take_next() {
  const std::int64_t ns = points_.front().ns;
  const auto end = std::ranges::lower_bound(points_, ns + kSamePoint, {}, &Point::ns);
  taken_.assign(points_.begin(), end);
  points_.erase(points_.begin(), end);
  Point point = *std::ranges::max_element(
      taken_, {}, [](const Point& each) { return std::pair(each.kind, !each.is_automatic); });
  point.ns = ns;
  return point;
}

}  // namespace loudness
