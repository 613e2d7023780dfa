#include "tools/tags/boxes.h"

#include <algorithm>
#include <utility>

#include "tools/failure.h"
#include "tools/tags/numbers.h"

namespace loudness::tags {
namespace {

constexpr std::size_t kMostChildren = 1'000'000;  // a day of fragments has a fifth of that
constexpr std::uint64_t kToTheEnd = 0;
constexpr std::uint64_t kLongSize = 1;

// Where a box has offsets from the start of the file.
struct Offsets {
  std::size_t first = 0;
  std::size_t width = 0;
  std::size_t stride = 0;
  std::uint64_t count = 0;
};

Offsets offsets_in(const std::string& type, std::string_view body) {
  const auto number = [&](std::size_t at, std::size_t count) {
    return static_cast<std::size_t>(big_endian(slice(body, at, count)));
  };
  const std::size_t width = number(0, 1) == 0 ? 4 : 8;  // by its version
  const bool has_first_flag = (number(1, 3) & 1) != 0;
  if (type == "stco") return {8, 4, 4, number(4, 4)};
  if (type == "co64") return {8, 8, 8, number(4, 4)};
  if (type == "tfhd") return {8, 8, 8, has_first_flag ? 1U : 0U};
  if (type == "saio") {
    const std::size_t count = has_first_flag ? 12 : 4;
    return {count + 4, width, width, number(count, 4)};
  }
  const std::size_t lengths = number(11, 1);  // of the three numbers in an entry of "tfra"
  return {16 + width, width,
          2 * width + 3 + (lengths >> 4 & 3) + (lengths >> 2 & 3) + (lengths & 3), number(12, 4)};
}

}  // namespace

std::vector<Box> Box::children() const {
  std::vector<Box> boxes;
  std::vector<std::uint64_t> line = parents;
  if (!type.empty()) line.push_back(offset);
  for (std::uint64_t at = begin; end - at >= 8; at = boxes.back().end) {
    const std::string header = file->at(at, 16);
    std::uint64_t size = big_endian(header.substr(0, 4));
    std::uint64_t header_bytes = size == kLongSize ? 16 : 8;
    if (size == kLongSize) size = big_endian(header.substr(8));
    if (size == kToTheEnd && type.empty()) size = end - at;
    if (size < header_bytes || size > end - at) break;
    // In QuickTime "meta" begins with its handler, and in MP4 with a version and flags.
    if (header.substr(4, 4) == "meta" && size >= header_bytes + 4 &&
        file->at(at + header_bytes + 4, 4) != "hdlr") {
      header_bytes += 4;
    }
    if (boxes.size() == kMostChildren) throw tool::Failure("it has more than a million boxes");
    boxes.push_back({file, header.substr(4, 4), at, at + header_bytes, at + size, line});
  }
  return boxes;
}

std::vector<Box> Box::find(std::initializer_list<std::string_view> path) const {
  std::vector<Box> found{*this};
  for (const std::string_view wanted : path) {
    for (const Box& parent : std::exchange(found, {})) {
      for (Box& child : parent.children()) {
        if (child.type == wanted) found.push_back(std::move(child));
      }
    }
  }
  return found;
}

std::string make_box(std::string_view type, std::string_view body) {
  return big_endian_bytes(body.size() + 8, 4).append(type).append(body);
}

void BoxEditor::replace(const Box& parent, std::uint64_t offset, std::uint64_t length,
                        std::string bytes) {
  const std::int64_t growth = edits_.emplace_back(Edit{offset, length, std::move(bytes)}).growth();
  growths_[parent.offset] += growth;
  for (const std::uint64_t box : parent.parents) growths_[box] += growth;
}

void BoxEditor::append(const Box& parent, std::string bytes) {
  const std::vector<Box> children = parent.children();
  replace(parent, children.empty() ? parent.begin : children.back().end, 0, std::move(bytes));
}

std::vector<Edit> BoxEditor::finish() const {
  std::vector<Edit> edits = edits_;
  for (const auto& [box, growth] : growths_) edits.push_back(resized(box, growth));
  const Box file = Box::around(file_);
  if (!file.find({"meta", "iloc"}).empty() || !file.find({"moov", "meta", "iloc"}).empty()) {
    throw tool::Failure("it has items in an iloc box, which its tags would move");
  }
  std::vector<Box> tables = file.find({"moof", "traf", "tfhd"});
  for (Box& index : file.find({"mfra", "tfra"})) tables.push_back(std::move(index));
  for (const Box& samples : file.find({"moov", "trak", "mdia", "minf", "stbl"})) {
    for (Box& box : samples.children()) {
      if (box.type == "stco" || box.type == "co64" || box.type == "saio") {
        tables.push_back(std::move(box));
      }
    }
  }
  for (const Box& table : tables) edits.push_back(with_offsets_moved(table));
  return edits;
}

Edit BoxEditor::resized(std::uint64_t box, std::int64_t growth) const {
  const std::uint64_t stored = big_endian(file_.at(box, 4));
  if (stored == kToTheEnd) return {box, 0, ""};
  const std::uint64_t place = stored == kLongSize ? box + 8 : box;
  const std::size_t width = stored == kLongSize ? 8 : 4;
  const std::uint64_t size =
      big_endian(file_.at(place, width)) + static_cast<std::uint64_t>(growth);
  if (width == 4 && size >> 32 != 0) throw tool::Failure("its header has no room for more");
  return {place, width, big_endian_bytes(size, width)};
}

Edit BoxEditor::with_offsets_moved(const Box& box) const {
  std::string body = box.body();
  const Offsets offsets = offsets_in(box.type, body);
  for (std::size_t i = 0, at = offsets.first;
       i < offsets.count && at + offsets.width <= body.size(); ++i, at += offsets.stride) {
    const std::uint64_t old = big_endian(slice(body, at, offsets.width));
    std::uint64_t moved = old;
    for (const Edit& edit : edits_) {
      if (edit.offset + edit.length <= old) moved += static_cast<std::uint64_t>(edit.growth());
    }
    if (offsets.width == 4 && moved >> 32 != 0) {
      throw tool::Failure("its tags would move its audio past the 4 GiB that its index can reach");
    }
    body.replace(at, offsets.width, big_endian_bytes(moved, offsets.width));
  }
  return {box.begin, box.end - box.begin, std::move(body)};
}

}  // namespace loudness::tags
