#include "tools/decode/file_end.h"

#include <algorithm>
#include <bit>
#include <string>

#include "tools/tags/chunks.h"
#include "tools/tags/envelope.h"
#include "tools/tags/id3v2.h"
#include "tools/tags/numbers.h"

namespace loudness::tool {
namespace {

using tags::big_endian;
using tags::is_placeholder;
using tags::little_endian;

// Some writers count the header in the size, and some the padding after the last chunk.
Ending by_declared(std::uint64_t declared, std::uint64_t size) {
  const bool is_unset = is_placeholder(declared) || declared >> 62 != 0;
  return !is_unset && declared > size ? Ending::Cut : Ending::Whole;
}

constexpr std::size_t kOggHeaderBytes = 27;

// Of the page with which the bytes begin, or 0.
std::size_t ogg_page_length(std::string_view page) {
  if (page.size() < kOggHeaderBytes || !page.starts_with({"OggS\0", 5})) return 0;
  const auto segments = static_cast<unsigned char>(page[kOggHeaderBytes - 1]);
  std::size_t length = kOggHeaderBytes + segments;
  for (const char part : page.substr(kOggHeaderBytes, segments)) {
    length += static_cast<unsigned char>(part);
  }
  return length;
}

// A server sends a new listener the stream's headers, and then its latest pages.
bool was_joined_late(const Bytes& bytes) {
  constexpr std::uint64_t kHeaderPages = 16;
  std::uint64_t offset = 0;
  for (std::uint64_t number = 0; number < kHeaderPages; ++number) {
    const std::string page = bytes.at(offset, kOggHeaderBytes + 255);
    if (ogg_page_length(page) == 0 || page.substr(14, 4) != bytes.at(14, 4)) return false;
    if (little_endian(page.substr(18, 4)) > number) return true;
    offset += ogg_page_length(page);
  }
  return false;
}

// A whole file has a last page that ends its stream. A capture has none, and either stops between
// two pages or did not begin with the stream.
Ending ogg_ending(const Bytes& bytes) {
  constexpr std::uint64_t kLongerThanAnyPage = 1 << 17;
  constexpr int kEndOfStream = 4;
  const std::uint64_t size = tags::Envelope(FileContents(bytes)).end();
  if (!bytes.is_seekable() && size != bytes.size()) return Ending::Unknown;
  const std::uint64_t count = std::min(size, kLongerThanAnyPage);
  const std::string tail = bytes.at(size - count, count);
  for (std::size_t at = tail.find("OggS"); at != std::string::npos;
       at = tail.find("OggS", at + 1)) {
    const std::string_view page = std::string_view(tail).substr(at);
    const std::size_t length = ogg_page_length(page);
    if (length == 0 || length > page.size() || page.find("OggS", length) != page.npos) continue;
    if ((page[5] & kEndOfStream) != 0) return Ending::Whole;
    if (length == page.size()) return Ending::Open;
  }
  return was_joined_late(bytes) ? Ending::Open : Ending::Cut;
}

Ending mp4_ending(const Bytes& bytes, std::uint64_t size) {
  for (std::uint64_t offset = 0; offset < size;) {
    const std::string box = bytes.at(offset, 16);
    std::uint64_t length = big_endian(box.substr(0, 4));
    if (length == 1) length = big_endian(box.substr(8, 8));
    if (length < 8) return Ending::Unknown;  // it runs to the end, or is no box
    const std::string type = box.substr(4, 4);
    if (length > size - offset) {
      return type == "mdat" || type == "moov" || type == "moof" ? Ending::Cut : Ending::Whole;
    }
    offset += length;
  }
  return Ending::Whole;
}

Ending caf_ending(const Bytes& bytes, std::uint64_t size) {
  for (std::uint64_t offset = 8; offset + 12 <= size;) {
    const std::string chunk = bytes.at(offset, 12);
    const std::uint64_t length = big_endian(chunk.substr(4));
    if (length == UINT64_MAX || chunk[0] == 0) break;  // it runs to the end, or is no chunk
    if (length > size - offset - 12) return Ending::Cut;
    offset += 12 + length;
  }
  return Ending::Whole;
}

// The file is a header and then a segment, and each begins with four bytes and its own length.
Ending matroska_ending(const Bytes& bytes, std::uint64_t size) {
  std::uint64_t end = 0;
  for (int element = 0; element < 2; ++element) {
    const std::string field = bytes.at(end + 4, 8);
    const int width = std::countl_zero(static_cast<unsigned char>(field[0])) + 1;
    if (width > 8) return Ending::Unknown;
    const std::uint64_t all_ones = (std::uint64_t{1} << 7 * width) - 1;
    const std::uint64_t length =
        big_endian(field.substr(0, static_cast<std::size_t>(width))) & all_ones;
    if (length == all_ones) return Ending::Whole;  // it was written live
    end += 4 + static_cast<std::uint64_t>(width) + length;
  }
  return end > size ? Ending::Cut : Ending::Whole;
}

// The file's size follows two GUIDs and a length, unless the flags say that it was written live.
Ending asf_ending(const Bytes& bytes, std::uint64_t size) {
  const std::size_t properties = bytes.at(0, 1 << 16).find("\xa1\xdc\xab\x8c\x47\xa9\xcf\x11");
  if (properties == std::string::npos || (bytes.at(properties + 88, 1)[0] & 1) != 0) {
    return Ending::Unknown;
  }
  const std::uint64_t declared = little_endian(bytes.at(properties + 40, 8));
  return by_declared(declared - declared / 100, size);  // An index may have been left out.
}

// Most encoders put the stream's size into a first, silent frame.
Ending mp3_ending(const Bytes& bytes, std::uint64_t size) {
  const std::string frame = bytes.at(tags::id3v2_length(bytes.at(0, 10)), 64);
  const std::size_t mark = std::min(frame.find("Xing"), frame.find("Info"));
  constexpr int kHasFrames = 1;
  constexpr int kHasBytes = 2;
  if (frame[0] != '\xff' || mark > 48 || (frame[mark + 7] & kHasBytes) == 0) return Ending::Unknown;
  const std::size_t field = mark + ((frame[mark + 7] & kHasFrames) != 0 ? 12 : 8);
  // Some count tags that may have been removed since.
  const std::uint64_t declared = big_endian(frame.substr(field, 4));
  return declared - declared / 100 > size ? Ending::Cut : Ending::Whole;
}

}  // namespace

Ending ending_of(const Bytes& bytes) {
  const std::uint64_t size = bytes.size().value_or(0);
  const std::string head = bytes.at(0, 32);
  const std::string magic = head.substr(0, 4);
  if (magic == "OggS") return ogg_ending(bytes);
  if (const std::uint64_t declared = tags::declared_length(head)) {
    const FileContents contents(bytes);
    return tags::Chunks(contents, 0, size).ends_in_a_chunk() ? Ending::CutAfterAudio
                                                             : by_declared(declared - 8, size);
  }
  if (magic == "riff") return by_declared(little_endian(head.substr(16, 8)), size + 7);  // W64
  if (magic == "DSD ") return by_declared(little_endian(head.substr(12, 8)), size);
  if (magic == ".snd") return by_declared(big_endian(head.substr(8, 4)), size);
  if (magic == "\x30\x26\xb2\x75") return asf_ending(bytes, size);
  if (magic == "caff") return caf_ending(bytes, size);
  if (magic == "\x1a\x45\xdf\xa3") return matroska_ending(bytes, size);
  return head.substr(4, 4) == "ftyp" ? mp4_ending(bytes, size) : mp3_ending(bytes, size);
}

// FFmpeg reads to the end if the header counts nothing at all.
std::uint64_t uncounted_wav_bytes(const Bytes& bytes) {
  const FileContents contents(bytes);
  const tags::Envelope envelope(contents);
  const tags::Chunks chunks(contents, envelope.begin(), envelope.end());
  const std::uint64_t count = is_open_ended_wav(bytes) ? 0 : chunks.uncounted_bytes();
  return count > 0 && chunks.list().back().length > 0 ? count : 0;
}

bool is_open_ended_wav(const Bytes& bytes) {
  const std::string head = bytes.at(0, 28);
  if (head.starts_with("RF64") || head.starts_with("BW64")) {
    return little_endian(head.substr(20)) == 0;
  }
  if (!head.starts_with("RIFF") || head.substr(8, 4) != "WAVE") return false;
  const std::uint64_t declared = little_endian(head.substr(4, 4));
  const std::uint64_t size = bytes.size().value_or(0);
  return size >= declared + (std::uint64_t{1} << 32) ||
         (is_placeholder(declared) && size != declared + 8);
}

}  // namespace loudness::tool
