#include "tools/decode/presented_bytes.h"

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "tools/tags/chunks.h"
#include "tools/tags/envelope.h"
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

// WavPack, Monkey's Audio, Musepack, TTA and TAK.
bool has_ape_tag_of_its_own(std::string_view head) {
  return std::ranges::any_of(std::array{"wvpk", "MAC ", "MPC", "MP+", "TTA1", "tBaK"},
                             [&](const char* magic) { return head.starts_with(magic); });
}

}  // namespace

// A tag at the end would be taken for audio, or for another file that follows this one.
PresentedBytes::PresentedBytes(Bytes& bytes) : bytes_(bytes), repairs_(wav_repairs(bytes)) {
  if (bytes.is_seekable()) {
    const FileContents contents(bytes);
    const tags::Envelope envelope(contents);
    const std::string head = bytes.at(envelope.begin(), 8);
    if (head.ends_with("ftyp")) begin_ = envelope.begin();
    end_ = has_ape_tag_of_its_own(head) ? contents.size() : envelope.end();
  }
  bytes.seek(begin_);
}

std::size_t PresentedBytes::read(std::span<char> to) {
  const std::uint64_t start = bytes_.position();
  if (start >= end_) return 0;
  const std::size_t count =
      bytes_.read(to.data(), std::min<std::uint64_t>(to.size(), end_ - start));
  for (const tags::Edit& repair : repairs_) {
    const std::uint64_t end = std::min(repair.offset + repair.length, start + count);
    for (std::uint64_t at = std::max(repair.offset, start); at < end; ++at) {
      to[at - start] = repair.bytes[at - repair.offset];
    }
  }
  return count;
}

std::int64_t PresentedBytes::seek(std::int64_t offset, int whence) {
  if (whence == AVSEEK_SIZE) return static_cast<std::int64_t>(end_ - begin_);
  // A file system would refuse a position that is far past any file's end.
  if (whence != SEEK_SET || offset < 0 || offset >> 62 != 0) return AVERROR(EINVAL);
  bytes_.seek(begin_ + static_cast<std::uint64_t>(offset));
  return offset;
}

}  // namespace loudness::tool
