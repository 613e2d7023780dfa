// The boxes of an MP4 or QuickTime file, as ISO/IEC 14496-12 defines them.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "tools/tags/contents.h"

namespace loudness::tags {

// All of this throws Failure.
struct Box {
  // The whole file, as if it were a box.
  static Box around(const Contents& file) { return {&file, "", 0, 0, file.size(), {}}; }

  // Up to the first that is malformed.
  [[nodiscard]] std::vector<Box> children() const;
  // All that lie at the end of such a path.
  [[nodiscard]] std::vector<Box> find(std::initializer_list<std::string_view> path) const;
  [[nodiscard]] std::string body() const { return file->load(begin, end - begin); }
  [[nodiscard]] std::string whole() const { return file->load(offset, end - offset); }

  const Contents* file;
  std::string type;
  std::uint64_t offset;
  std::uint64_t begin;  // of its body
  std::uint64_t end;
  std::vector<std::uint64_t> parents;  // their offsets
};

std::string make_box(std::string_view type, std::string_view body);

// Collects edits inside boxes, and adds those that keep every size and offset true.
class BoxEditor {
 public:
  explicit BoxEditor(const Contents& file) : file_(file) {}

  void replace(const Box& parent, std::uint64_t offset, std::uint64_t length, std::string bytes);
  // After its last child.
  void append(const Box& parent, std::string bytes);
  [[nodiscard]] std::vector<Edit> finish() const;

 private:
  [[nodiscard]] Edit resized(std::uint64_t box, std::int64_t growth) const;
  [[nodiscard]] Edit with_offsets_moved(const Box& box) const;

  const Contents& file_;
  std::vector<Edit> edits_;
  std::map<std::uint64_t, std::int64_t> growths_;  // by the offset of the box
};

}  // namespace loudness::tags
