#include "tools/decode/wav_repairs.h"

#include <algorithm>
#include <string>

#include "tools/tags/chunks.h"
#include "tools/tags/numbers.h"

namespace loudness::tool {
namespace {

// A big-endian WAV is refused if its format chunk has an extension. Without that it only lacks the
// channel mask, so this turns the extension, and the fact chunk after it, into padding.
std::string simplified_rifx(std::string head) {
  constexpr std::size_t kSize = 19;
  constexpr std::size_t kFormat = 20;
  constexpr std::size_t kExtension = 36;
  constexpr std::size_t kSubformat = 44;
  const bool is_extensible = head[kSize] == 40 && head.substr(kFormat, 2) == "\xff\xfe";
  if (!is_extensible && (head[kSize] != 18 || head.substr(kExtension + 2, 4) != "fact")) {
    return head;
  }
  if (is_extensible) {
    head[kFormat] = 0;
    head[kFormat + 1] = std::ranges::max(head.substr(kSubformat, 4));  // in either byte order
  }
  head[kSize] = 16;
  return head.replace(kExtension, 8, "JUNK" + tags::big_endian_bytes(is_extensible ? 16 : 6, 4));
}

}  // namespace

std::vector<tags::Edit> wav_repairs(const Bytes& bytes) {
  constexpr std::uint64_t kShortestList = 4;
  constexpr std::uint64_t kShortestBext = 602;  // EBU Tech 3285
  const std::string head = bytes.at(0, 48);
  std::vector<tags::Edit> repairs;
  if (head.substr(8, 4) != "WAVE") return repairs;
  if (head.starts_with("RIFX") && head.substr(12, 4) == "fmt ") {
    repairs.push_back({0, head.size(), simplified_rifx(head)});
  }
  const FileContents contents(bytes);
  const tags::Chunks chunks(contents, 0, bytes.size().value_or(INT64_MAX));
  for (const auto& [id, offset, length] : chunks.list()) {
    if ((id == "LIST" && length < kShortestList) || (id == "bext" && length < kShortestBext)) {
      repairs.push_back({offset - 8, 4, "JUNK"});
    }
  }
  return repairs;
}

}  // namespace loudness::tool
