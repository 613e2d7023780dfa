#include "tools/tags/matroska.h"

#include <algorithm>
#include <array>
#include <bit>
#include <map>

#include "tools/tags/numbers.h"

namespace loudness::tags {
namespace {

// The IDs are those of RFC 9559.
constexpr std::uint64_t kHeader = 0x1a45dfa3;
constexpr std::uint64_t kEdition = 0x45b9;
constexpr std::uint64_t kChapter = 0xb6;
constexpr std::uint64_t kChapterDisplay = 0x80;
constexpr std::uint64_t kSimpleTag = 0x67c8;
constexpr std::uint64_t kLanguage = 0x22b59d;
// The segment, its information, the tracks, a track, its video, the chapters, the tags, and a tag
// with its targets.
constexpr auto kParents =
    std::to_array<std::uint64_t>({0x18538067, 0x1549a966, 0x1654ae6b, 0xae, 0xe0, 0x1043a770,
                                  kEdition, kChapter, 0x1254c367, 0x7373, 0x63c0, kSimpleTag});

struct Feature {
  std::uint64_t id;
  const char* name;
  std::uint64_t usual = 0;
};

constexpr const char* kCropping = "the picture's cropping";
constexpr const char* kLinks = "the links to other files";
constexpr auto kFeatures = std::to_array<Feature>({
    {0x54aa, kCropping},
    {0x54bb, kCropping},
    {0x54cc, kCropping},
    {0x54dd, kCropping},
    {0xb9, "the disabling of a track", 1},
    {0x45dd, "the order of the chapters"},
    {0x98, "the hiding of a chapter"},
    {0x4598, "the disabling of a chapter", 1},
    {0x6e67, kLinks},
    {0x3cb923, kLinks},
    {0x3eb923, kLinks},
    {0x63c4, "the tags of a chapter"},
    {0x4485, "a binary tag"},
});

// The first byte's leading zeros give the length of a number.
std::size_t width_of(char first) {
  return static_cast<std::size_t>(std::countl_zero(static_cast<unsigned char>(first))) + 1;
}

class Walker {
 public:
  explicit Walker(const Contents& file) : file_(file) {}

  void walk(std::uint64_t parent, std::uint64_t at, std::uint64_t end, int depth) {
    constexpr int kDeepest = 8;
    std::map<std::uint64_t, int> counts;
    while (at < end) {
      const std::string head = file_.at(at, 20);
      const std::size_t id_width = width_of(head[0]);
      const std::size_t size_width = width_of(head[id_width]);
      const std::uint64_t begin = at + id_width + size_width;
      if (id_width > 4 || size_width > 8 || begin > end) return;
      const std::uint64_t id = big_endian(head.substr(0, id_width));
      const std::uint64_t size = big_endian(head.substr(id_width, size_width)) &
                                 ((std::uint64_t{1} << 7 * size_width) - 1);
      at = begin + std::min(size, end - begin);
      note(parent, id, ++counts[id], begin, at);
      if (depth < kDeepest && std::ranges::count(kParents, id) > 0) walk(id, begin, at, depth + 1);
    }
  }

  std::set<std::string> found;

 private:
  void note(std::uint64_t parent, std::uint64_t id, int count, std::uint64_t begin,
            std::uint64_t end) {
    const auto value = [&] { return file_.load(begin, std::min<std::uint64_t>(end - begin, 40)); };
    if (id == kChapter && parent == kChapter) found.emplace("nested chapters");
    if (id == kSimpleTag && parent == kSimpleTag) found.emplace("nested tags");
    if (id == kEdition && count > 1) found.emplace("the other editions of the chapters");
    if (id == kChapterDisplay && count > 1) found.emplace("the chapters' other languages");
    // One without a region or a script is also there as a code of three letters.
    if (id == kLanguage && value().find('-') != std::string::npos) {
      found.insert("the language " + std::string(before_nul(value())));
    }
    const auto* feature = std::ranges::find(kFeatures, id, &Feature::id);
    if (feature != kFeatures.end() && end > begin && big_endian(value()) != feature->usual) {
      found.emplace(feature->name);
    }
  }

  const Contents& file_;
};

}  // namespace

std::set<std::string> matroska_features(const Contents& file) {
  Walker walker(file);
  if (big_endian(file.at(0, 4)) == kHeader) walker.walk(0, 0, file.size(), 0);
  return std::move(walker.found);
}

}  // namespace loudness::tags
