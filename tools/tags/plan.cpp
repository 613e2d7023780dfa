#include "tools/tags/plan.h"

#include <algorithm>
#include <utility>

#include "tools/failure.h"

namespace loudness::tags {

Plan::List Plan::rewrite(const std::vector<Entry>& entries, const Writer& writer,
                         std::size_t place) {
  List list;
  for (std::size_t index = 0; index <= entries.size(); ++index) {
    if (writer && index == std::min(place, entries.size())) {
      for (const Field& field : changes_.fields) list.bytes += writer(added_.emplace_back(field));
      list.growth += std::ssize(changes_.fields);
    }
    if (index == entries.size()) break;
    const Entry& entry = entries[index];
    if (changes_.removes(entry.field.name)) {
      removed.push_back(entry.field);
      --list.growth;
    } else {
      keep(entry.bytes);
      list.bytes += entry.bytes;
    }
  }
  return list;
}

void Plan::keep(std::string_view bytes) {
  if (!bytes.empty()) kept.emplace_back(bytes);
}

void Plan::replace(std::uint64_t offset, std::uint64_t length, std::string bytes) {
  edits.push_back({offset, length, std::move(bytes)});
}

bool Plan::is_fulfilled_in(const Plan& again) const {
  return again.kept == kept && again.removed == added_;
}

void append(std::vector<Entry>& entries, std::string_view bytes, std::string_view name,
            std::string_view text) {
  constexpr std::size_t kLongestText = 256;
  if (entries.size() == Plan::kMostEntries) {
    throw tool::Failure("it has a tag with more than 100,000 entries");
  }
  Field field{std::string(name.substr(0, kLongestText)), std::string(text.substr(0, kLongestText))};
  for (char& letter : field.name) {
    if (letter >= 'a' && letter <= 'z') letter = static_cast<char>(letter - 'a' + 'A');
  }
  entries.push_back({bytes, std::move(field)});
}

}  // namespace loudness::tags
