#include "tools/tags/id3v2.h"

#include <glib.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <deque>
#include <memory>
#include <utility>

#include "tools/failure.h"
#include "tools/tags/numbers.h"

namespace loudness::tags {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kHeaderBytes = 10;
constexpr int kUnsynchronised = 0x80;
constexpr int kExtended = 0x40;  // which in version 2 means a compression that was never defined
constexpr int kHasFooter = 0x10;
// Version 3, because more players read it than version 4.
constexpr std::string_view kEmptyTag = "ID3\3\0\0\0\0\0\0"sv;

// Unsynchronisation puts a zero after each 0xff that could pass for the start of audio. This takes
// `count` bytes without those zeros from the front of `stored`, or as many as there are.
std::string take(std::string_view& stored, std::uint64_t count, bool is_unsynchronised) {
  std::string plain;
  if (!is_unsynchronised) {
    plain = slice(stored, 0, count);
    stored.remove_prefix(plain.size());
  }
  while (plain.size() < count && !stored.empty()) {
    plain += stored[0];
    stored.remove_prefix(stored.starts_with("\xff\0"sv) ? 2 : 1);
  }
  return plain;
}

std::string stuffed(std::string_view plain) {
  std::string bytes;
  for (const char byte : plain) bytes.append(1, byte).append(byte == '\xff' ? 1 : 0, '\0');
  return bytes;
}

std::string plain_of(std::string_view stored, bool is_unsynchronised) {
  return take(stored, UINT64_MAX, is_unsynchronised);
}

// Takes one string from the front. Of UTF-16, only ASCII comes out right.
std::string take_text(std::string_view& bytes, char encoding) {
  constexpr std::size_t kLongest = 256;
  const std::size_t width = encoding == 1 || encoding == 2 ? 2 : 1;
  std::string text;
  while (bytes.size() >= width && text.size() < kLongest) {
    const std::string_view unit = bytes.substr(0, width);
    bytes.remove_prefix(width);
    const std::uint64_t code = std::min(big_endian(unit), little_endian(unit));
    if (code == 0) break;
    if (code != 0xfeff) text += code < 0x80 ? static_cast<char>(code) : '?';
  }
  return text;
}

Field relative_volume(std::string_view body) {
  constexpr char kAllChannels = 1;
  const std::string kind = take_text(body, 0);
  for (; body.size() >= 4; body = slice(body, 4 + (big_endian(body.substr(3, 1)) + 7) / 8)) {
    if (body[0] != kAllChannels) continue;
    const bool is_album = std::ranges::equal(slice(kind, 0, 5), "album"sv, {},
                                             [](char letter) { return letter | 0x20; });
    return {is_album ? "RVA2:ALBUM" : "RVA2:TRACK"};
  }
  return {"RVA2"};
}

std::string as_utf16(std::string_view utf8) {
  gsize written = 0;
  const std::unique_ptr<gchar, decltype(&g_free)> converted(
      g_convert(utf8.data(), std::ssize(utf8), "UTF-16LE", "UTF-8", nullptr, &written, nullptr),
      g_free);
  return converted ? "\xff\xfe" + std::string(converted.get(), written) : "";
}

class Tag {
 public:
  explicit Tag(std::string_view bytes) : version_(bytes[3]), flags_(bytes[5]), bytes_(bytes) {
    has_footer_ =
        version_ == 4 && (flags_ & kHasFooter) != 0 && bytes.size() == id3v2_length(bytes);
    std::string_view body = slice(bytes, kHeaderBytes, big_endian(bytes.substr(6, 4), 7));
    // Some writers set the flag, and have no extended header.
    if ((flags_ & kExtended) != 0 && body.starts_with('\0')) {
      const std::uint64_t size = big_endian(slice(body, 0, 4), size_bits_);
      extension_ = take(body, version_ == 3 ? size + 4 : size, is_unsynchronised());
    }
    rest_ = split(body, frames_);
    if (version_ < 4 || is_padding(rest_)) return;
    // Old versions of iTunes wrote version 4 with the sizes of version 3.
    size_bits_ = 8;
    std::vector<Entry> frames;
    if (const std::string_view rest = split(body, frames); is_padding(rest)) {
      frames_ = std::move(frames);
      rest_ = rest;
    }
  }

  void repeat(std::string_view id3v1) {
    const auto has_text = [](const Entry& entry) {
      return entry.bytes.starts_with('T') || entry.bytes.starts_with("COM");
    };
    if (id3v1.empty() || std::ranges::any_of(frames_, has_text)) return;
    std::vector<Entry> repeats;
    const auto add = [&](const char* old_id, const char* id, std::string_view text,
                         const char* description = nullptr, std::string_view language = {}) {
      text = before_nul(text);
      text = text.substr(0, text.find_last_not_of(' ') + 1);
      if (text.empty()) return;
      std::string body(language);
      const std::optional<std::string_view> utf8 = utf8_in_id3v1(text);
      const bool is_wide = utf8.has_value();
      const auto encoded = [&](std::string_view part) {
        return is_wide ? as_utf16(part) : std::string(part);
      };
      if (description != nullptr) body += encoded(description) + std::string(is_wide ? 2 : 1, '\0');
      body += encoded(utf8.value_or(text));
      append(repeats, made_.emplace_back(frame(old_id, id, body, is_wide)), id);
    };
    add("TT2", "TIT2", id3v1.substr(3, 30));
    add("TP1", "TPE1", id3v1.substr(33, 30));
    add("TAL", "TALB", id3v1.substr(63, 30));
    // The frame for a year takes four digits and nothing else.
    if (const std::string_view year = id3v1.substr(93, 4);
        year.find_first_not_of("0123456789") == std::string_view::npos) {
      add("TYE", version_ == 4 ? "TDRC" : "TYER", year);
    } else {
      add("TXX", "TXXX", year, "DATE");
    }
    add("COM", "COMM", id3v1.substr(97, 30), "", "XXX");
    const std::uint64_t track = id3v1[125] == 0 ? big_endian(id3v1.substr(126, 1)) : 0;
    const std::uint64_t genre = big_endian(id3v1.substr(127));
    if (track > 0) add("TRK", "TRCK", std::to_string(track));
    if (genre < 255) add("TCO", "TCON", '(' + std::to_string(genre) + ')');
    frames_.insert(frames_.begin(), repeats.begin(), repeats.end());
  }

  // The new frames come first, because many readers stop at a frame that they find malformed.
  std::string rewritten(Plan& plan, bool is_home) {
    const Plan::Writer writer = [&](const Field& field) {
      return frame("TXX", "TXXX", field.name + '\0' + field.text);
    };
    plan.keep(bytes_.substr(0, 6));
    if (plan.moves_audio()) drop_chapter_offsets();
    const Plan::List list = plan.rewrite(frames_, is_home ? writer : nullptr, 0);
    plan.keep(rest_);
    if (!is_home && list.growth == 0 && made_.empty()) return std::string(bytes_);
    renew_checksum(list.bytes);
    const std::string body = stored(extension_) + list.bytes + std::string(rest_);
    if (body.size() >> 28 != 0) throw tool::Failure("its ID3v2 tag has no room for more");
    const std::string header =
        std::string(bytes_.substr(3, 3)) + big_endian_bytes(body.size(), 4, 7);
    return "ID3" + header + body + (has_footer_ ? "3DI" + header : "");
  }

 private:
  static bool is_padding(std::string_view bytes) {
    return bytes.find_first_not_of('\0') == std::string_view::npos;
  }

  // In version 4 it is done to each frame's body, after which its size is counted.
  [[nodiscard]] bool is_unsynchronised() const {
    return version_ < 4 && (flags_ & kUnsynchronised) != 0;
  }

  [[nodiscard]] std::string stored(std::string_view plain) const {
    return is_unsynchronised() ? stuffed(plain) : std::string(plain);
  }

  // With Latin-1 or UTF-16 of under 127 bytes, whose size is written alike in versions 3 and 4.
  [[nodiscard]] std::string frame(const char* old_id, const char* id, const std::string& text,
                                  bool is_wide = false) const {
    const std::string body = static_cast<char>(is_wide) + text;
    return stored(version_ == 2 ? old_id + big_endian_bytes(body.size(), 3) + body
                                : id + big_endian_bytes(body.size() << 16, 6) + body);
  }

  // A chapter has its name, its two times, and then two offsets in the file, or all ones. One that
  // is compressed stays as it is.
  void drop_chapter_offsets() {
    for (Entry& entry : frames_) {
      if (!entry.bytes.starts_with("CHAP") || version_ == 2) continue;
      const std::string plain = plain_of(entry.bytes, is_unsynchronised());
      std::string body = unwrapped(plain[9], slice(plain, kHeaderBytes));
      const std::size_t offsets = before_nul(body).size() + 9;
      if ((plain[9] & (version_ == 4 ? 0x08 : 0x80)) != 0 || body.size() < offsets + 8) continue;
      body.replace(offsets, 8, 8, '\xff');
      const bool is_stuffed = version_ == 4 && (flags_ & kUnsynchronised) != 0;
      if (is_stuffed) body = stuffed(body);
      entry.bytes =
          made_.emplace_back(stored("CHAP" + big_endian_bytes(body.size(), 4, size_bits_) +
                                    plain[8] + (is_stuffed ? '\2' : '\0') + body));
    }
  }

  // Returns what follows the frames: padding, or whatever cannot be read.
  std::string_view split(std::string_view body, std::vector<Entry>& frames) const {
    const std::size_t width = version_ == 2 ? 3 : 4;
    const std::size_t header_bytes = version_ == 2 ? 6 : 10;
    for (std::string_view rest = body;; body = rest) {
      const std::string header = take(rest, header_bytes, is_unsynchronised());
      if (header.size() < header_bytes || header[0] < ' ' || header[0] > '~') return body;
      const std::string size_field = header.substr(width, width);
      if (size_bits_ == 7 && (big_endian(size_field) & 0x80808080) != 0) return body;
      const std::uint64_t size = big_endian(size_field, size_bits_);
      if (size > rest.size()) return body;
      const std::string content = take(rest, size, is_unsynchronised());
      if (content.size() < size) return body;
      const Field field = field_of(std::string(before_nul(header.substr(0, width))),
                                   version_ == 2 ? 0 : header[9], content);
      append(frames, body.substr(0, body.size() - rest.size()), field.name, field.text);
    }
  }

  // What the frame's flags have wrapped, or nothing if it is encrypted.
  [[nodiscard]] std::string unwrapped(int flags, std::string_view content) const {
    const auto has = [&](int in_version_3, int in_version_4) {
      return (flags & (version_ == 4 ? in_version_4 : in_version_3)) != 0;
    };
    if (has(0x40, 0x04)) return "";
    const bool is_unsynchronised =
        has(0, 0x02) || (version_ == 4 && (flags_ & kUnsynchronised) != 0);
    const std::string plain = plain_of(content, is_unsynchronised);
    const std::string_view data =
        slice(plain, (has(0x20, 0x40) ? 1 : 0) + (has(0x80, 0x01) ? 4 : 0));
    if (!has(0x80, 0x08)) return std::string(data);
    std::array<Bytef, 1024> start{};
    uLongf size = start.size();
    uncompress(start.data(), &size, reinterpret_cast<const Bytef*>(data.data()),
               static_cast<uLong>(data.size()));
    return {start.begin(), start.begin() + size};
  }

  [[nodiscard]] Field field_of(const std::string& id, int flags, std::string_view content) const {
    const bool is_comment = id == "COMM" || id == "COM";
    if (id == "RVA2" || id == "XRVA") return relative_volume(unwrapped(flags, content));
    if (id != "TXXX" && id != "TXX" && !is_comment) return {id};
    const std::string body = unwrapped(flags, content);
    std::string_view texts = slice(body, is_comment ? 4 : 1);
    std::string name = take_text(texts, body[0]);
    return {std::move(name), take_text(texts, body[0])};
  }

  // An extended header may have a CRC: of the frames in version 3, and of the padding too in 4.
  void renew_checksum(const std::string& frames) {
    const std::uint64_t flags = big_endian(slice(extension_, 4, 2));
    const bool is_old = version_ == 3;
    const std::size_t place = is_old ? 10 : (flags & 0x40) != 0 ? 8 : 7;
    const std::size_t length = is_old ? 4 : 5;
    if ((flags & (is_old ? 0x8000 : 0x20)) == 0 || extension_.size() < place + length) return;
    const std::string covered =
        is_old ? plain_of(frames, is_unsynchronised()) : frames + std::string(rest_);
    const uLong sum = crc32_z(0, reinterpret_cast<const Bytef*>(covered.data()), covered.size());
    extension_.replace(place, length, big_endian_bytes(sum, length, is_old ? 8 : 7));
  }

  int version_;
  int flags_;
  std::string_view bytes_;
  unsigned size_bits_ = version_ == 4 ? 7 : 8;
  bool has_footer_;
  std::string extension_;
  std::vector<Entry> frames_;
  std::deque<std::string> made_;  // the bytes of frames that are not the file's
  std::string_view rest_;
};

}  // namespace

std::uint64_t id3v2_length(std::string_view header, std::string_view magic) {
  if (header.size() < kHeaderBytes || !header.starts_with(magic) || header[3] == '\xff' ||
      (big_endian(header.substr(6, 4)) & 0x80808080) != 0) {
    return 0;
  }
  const bool has_footer = header[3] == 4 && (header[5] & kHasFooter) != 0;
  return big_endian(header.substr(6, 4), 7) + (has_footer ? 2 : 1) * kHeaderBytes;
}

std::optional<std::string_view> utf8_in_id3v1(std::string_view field) {
  constexpr auto kPartialLetter = static_cast<gunichar>(-2);
  if (std::ranges::none_of(field, [](char byte) { return (byte & 0xc0) == 0x80; })) return {};
  const gchar* end = nullptr;
  g_utf8_validate_len(field.data(), field.size(), &end);
  const std::string_view whole(field.data(), end);
  const auto rest = std::ssize(field) - std::ssize(whole);
  if (rest > 0 && g_utf8_get_char_validated(end, rest) != kPartialLetter) return {};
  return whole;
}

bool is_editable_id3v2(std::string_view tag) {
  return id3v2_length(tag) > 0 && tag[3] >= 2 && tag[3] <= 4 &&
         (tag[3] > 2 || (tag[5] & kExtended) == 0);
}

std::string rewrite_id3v2(std::string_view tag, Plan& plan, bool is_home, std::string_view id3v1) {
  if (!is_editable_id3v2(tag)) {
    std::string home = is_home ? rewrite_id3v2(kEmptyTag, plan, true, id3v1) : "";
    plan.keep(tag);
    return home.append(tag);
  }
  Tag parsed(tag);
  parsed.repeat(id3v1);
  return parsed.rewritten(plan, is_home);
}

}  // namespace loudness::tags
