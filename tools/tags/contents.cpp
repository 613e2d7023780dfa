#include "tools/tags/contents.h"

#include <algorithm>
#include <utility>

#include "tools/failure.h"

namespace loudness::tags {

std::string Contents::load(std::uint64_t offset, std::uint64_t count) const {
  if (offset > size() || count > size() - offset) {
    throw tool::Failure("it is damaged: a tag runs past the end of the file");
  }
  if (count > kLargestTag) throw tool::Failure("it has a tag of more than 256 MiB");
  return at(offset, static_cast<std::size_t>(count));
}

Edited::Edited(const Contents& original, std::vector<Edit> edits)
    : original_(original), edits_(std::move(edits)) {
  std::ranges::stable_sort(edits_, {},
                           [](const Edit& edit) { return std::pair(edit.offset, edit.length); });
  std::uint64_t from = 0;
  std::uint64_t to = 0;
  for (const Edit& edit : edits_) {
    if (edit.offset < from || edit.offset + edit.length > original.size()) {
      throw tool::Failure("it is damaged: its tags overlap");
    }
    starts_.push_back(to + edit.offset - from);
    from = edit.offset + edit.length;
    to = starts_.back() + edit.bytes.size();
  }
  size_ = to + original.size() - from;
}

std::string Edited::at(std::uint64_t offset, std::size_t count) const {
  std::string bytes;
  while (bytes.size() < count) {
    const std::uint64_t place = offset + bytes.size();
    const auto next =
        static_cast<std::size_t>(std::ranges::upper_bound(starts_, place) - starts_.begin());
    std::size_t wanted = count - bytes.size();
    if (next < starts_.size()) wanted = std::min<std::uint64_t>(wanted, starts_[next] - place);
    if (next == 0) {
      bytes += original_.at(place, wanted);
      continue;
    }
    const Edit& edit = edits_[next - 1];
    const std::uint64_t inside = place - starts_[next - 1];
    bytes += inside < edit.bytes.size()
                 ? edit.bytes.substr(static_cast<std::size_t>(inside), wanted)
                 : original_.at(edit.offset + edit.length + inside - edit.bytes.size(), wanted);
  }
  return bytes;
}

bool Edited::moves_bytes() const {
  return std::ranges::any_of(edits_, [&](const Edit& edit) {
    return edit.growth() < 0 || (edit.growth() > 0 && edit.offset < original_.size());
  });
}

}  // namespace loudness::tags
