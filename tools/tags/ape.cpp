#include "tools/tags/ape.h"

#include "tools/tags/numbers.h"

namespace loudness::tags {
namespace {

constexpr std::size_t kSize = 12;
constexpr std::size_t kCount = 16;
constexpr std::uint64_t kHasHeader = 1U << 31;
constexpr std::uint64_t kIsHeader = 1U << 29;

std::string empty_tag() {
  const auto frame = [](std::uint64_t flags) {
    return std::string(kApeMagic) + little_endian_bytes(2000, 4) +
           little_endian_bytes(kApeFooterBytes, 8) + little_endian_bytes(flags, 12);
  };
  return frame(kHasHeader | kIsHeader) + frame(kHasHeader);
}

std::string item(const Field& field) {
  return little_endian_bytes(field.text.size(), 8) + field.name + '\0' + field.text;
}

}  // namespace

std::uint64_t ape_length(std::string_view footer) {
  if (footer.size() < kApeFooterBytes || !footer.starts_with(kApeMagic)) return 0;
  const std::uint64_t length = little_endian(footer.substr(kSize, 4));
  return length >= kApeFooterBytes ? length : 0;
}

std::string rewrite_ape(std::string_view tag, Plan& plan, bool is_home) {
  if (tag.empty()) return rewrite_ape(empty_tag(), plan, is_home);
  std::string footer(tag.substr(tag.size() - kApeFooterBytes));
  std::string header(tag.substr(0, tag.size() - ape_length(footer)));
  const std::uint64_t count = little_endian(footer.substr(kCount, 4));

  // An item is the length of its value, flags, a key that ends in a zero, and the value.
  std::string_view rest = slice(tag, header.size(), ape_length(footer) - kApeFooterBytes);
  std::vector<Entry> items;
  while (items.size() < count) {
    const std::string_view key = before_nul(slice(rest, 8));
    const std::uint64_t value = 8 + key.size() + 1;
    const std::uint64_t length = value + little_endian(slice(rest, 0, 4));
    if (length > rest.size()) break;
    append(items, slice(rest, 0, length), key, slice(rest, value, length - value));
    rest = slice(rest, length);
  }
  plan.keep(footer.substr(0, kSize));
  const Plan::List list = plan.rewrite(items, is_home ? item : Plan::Writer(), 0);
  plan.keep(rest);
  if (!is_home && list.growth == 0) return std::string(tag);

  const std::string numbers =
      little_endian_bytes(list.bytes.size() + rest.size() + kApeFooterBytes, 4) +
      little_endian_bytes(count + static_cast<std::uint64_t>(list.growth), 4);
  footer.replace(kSize, numbers.size(), numbers);
  if (!header.empty()) header.replace(kSize, numbers.size(), numbers);
  return header.append(list.bytes).append(rest).append(footer);
}

}  // namespace loudness::tags
