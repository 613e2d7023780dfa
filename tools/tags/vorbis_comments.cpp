#include "tools/tags/vorbis_comments.h"

#include <algorithm>

#include "tools/failure.h"
#include "tools/tags/numbers.h"

namespace loudness::tags {
namespace {

std::string comment(const Field& field) {
  const std::string text = field.name + '=' + field.text;
  return little_endian_bytes(text.size(), 4) + text;
}

// Of a string and the four bytes before it.
std::uint64_t length_of(std::string_view bytes) { return 4 + little_endian(slice(bytes, 0, 4)); }

}  // namespace

VorbisComments::VorbisComments(std::string_view bytes)
    : vendor_(slice(bytes, 0, length_of(bytes))),
      count_(little_endian(slice(bytes, vendor_.size(), 4))),
      rest_(slice(bytes, vendor_.size() + 4)) {
  if (length_of(bytes) + 4 > bytes.size()) {
    throw tool::Failure("it is damaged: its comments have no beginning");
  }
  while (comments_.size() < count_ && length_of(rest_) <= rest_.size()) {
    const std::string_view whole = slice(rest_, 0, length_of(rest_));
    const std::string_view name = whole.substr(4, whole.find('=', 4) - 4);
    append(comments_, whole, name, slice(whole, 4 + name.size() + 1));
    rest_.remove_prefix(whole.size());
  }
}

std::string VorbisComments::rewritten(Plan& plan, bool is_home) const {
  // Some readers stop at a comment that has no name.
  const auto odd = std::ranges::find_if(comments_, [](const Entry& each) {
    return each.field.name.empty() || each.field.name.size() + 4 == each.bytes.size();
  });
  if (vendor_.size() > 4) plan.keep(vendor_);
  const Plan::List list = plan.rewrite(comments_, is_home ? comment : Plan::Writer(),
                                       static_cast<std::size_t>(odd - comments_.begin()));
  plan.keep(rest_);
  return std::string(vendor_)
      .append(little_endian_bytes(count_ + static_cast<std::uint64_t>(list.growth), 4))
      .append(list.bytes)
      .append(rest_);
}

std::string VorbisComments::joined_with(const VorbisComments& other) const {
  std::string bytes =
      std::string(vendor_) + little_endian_bytes(other.comments_.size() + comments_.size(), 4);
  for (const auto* comments : {&other.comments_, &comments_}) {
    for (const Entry& each : *comments) bytes += each.bytes;
  }
  return bytes.append(rest_);
}

}  // namespace loudness::tags
