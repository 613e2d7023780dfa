#include "tools/tags/ogg.h"

extern "C" {
#include <libavutil/crc.h>
}

#include <algorithm>
#include <array>
#include <map>
#include <optional>

#include "tools/failure.h"
#include "tools/tags/flac.h"
#include "tools/tags/numbers.h"

namespace loudness::tags {
namespace {

// A page's header, as RFC 3533 has it. A table with the length of each segment follows, and a
// segment of less than 255 bytes ends a packet.
constexpr std::size_t kFlags = 5;
constexpr std::size_t kGranule = 6;
constexpr std::size_t kSerial = 14;
constexpr std::size_t kSequence = 18;
constexpr std::size_t kChecksum = 22;
constexpr std::size_t kPageHeaderBytes = 27;
constexpr std::size_t kFull = 255;
constexpr char kContinued = 1;
constexpr char kFirst = 2;
constexpr char kLast = 4;

struct Codec {
  std::string_view first_packet;
  std::size_t bytes_before_comments;
};
constexpr Codec kFlac{"\177FLAC", 4};
constexpr std::array kCodecs{Codec{"\1vorbis", 7}, Codec{"OpusHead", 8}, Codec{"Speex   ", 0},
                             kFlac};

struct Page {
  std::uint64_t offset;
  std::string header;
  std::string segments;

  [[nodiscard]] std::uint64_t body_offset() const {
    return offset + kPageHeaderBytes + segments.size();
  }
  [[nodiscard]] std::uint64_t length() const {
    return kPageHeaderBytes + segments.size() + length_of(segments);
  }
  [[nodiscard]] std::uint64_t number(std::size_t field) const {
    return little_endian(header.substr(field, 4));
  }
  static std::size_t length_of(std::string_view segments) {
    std::size_t length = 0;
    for (const char segment : segments) length += static_cast<unsigned char>(segment);
    return length;
  }
};

std::uint64_t checksum_of(std::string page) {
  page.replace(kChecksum, 4, 4, '\0');
  const std::uint32_t swapped =
      av_crc(av_crc_get_table(AV_CRC_32_IEEE), 0,
             reinterpret_cast<const std::uint8_t*>(page.data()), page.size());
  return big_endian(little_endian_bytes(swapped, 4));
}

// It passes over junk, as players do.
std::optional<Page> next_page(const Contents& file, std::uint64_t offset, std::uint64_t end) {
  constexpr std::size_t kWindow = 512;
  while (offset + kPageHeaderBytes <= end) {
    const std::string bytes = file.at(offset, kWindow);
    if (const std::size_t skipped = bytes.find({"OggS\0", 5}); skipped > 0) {
      offset += std::min(skipped, kWindow - 4);
      continue;
    }
    Page page{
        offset, bytes.substr(0, kPageHeaderBytes),
        bytes.substr(kPageHeaderBytes, static_cast<unsigned char>(bytes[kPageHeaderBytes - 1]))};
    return page.length() <= end - offset ? std::optional(std::move(page)) : std::nullopt;
  }
  return std::nullopt;
}

// One logical stream. Its comments are its second packet, which begins its second page.
class Stream {
 public:
  Stream(const Contents& file, const Codec& codec) : file_(file), codec_(codec) {}

  void take(const Page& page, const std::function<std::string(std::string_view)>& change,
            std::vector<Edit>& edits) {
    if (is_done_) {
      if (added_pages_ != 0) edits.push_back(renumbered(page));
      return;
    }
    pages_.push_back(page);
    const std::string body = file_.at(page.body_offset(), Page::length_of(page.segments));
    const std::size_t last = page.segments.find_first_not_of(static_cast<char>(kFull));
    is_done_ = last != std::string::npos;
    const std::size_t own =
        is_done_ ? Page::length_of(slice(page.segments, 0, last + 1)) : body.size();
    packet_.append(body, 0, own);
    if (packet_.size() > Contents::kLargestTag) {
      throw tool::Failure("it has a tag of more than 256 MiB");
    }
    if (!is_done_) return;

    const std::string packet = changed(change);
    const std::string segments = std::string(packet.size() / kFull, static_cast<char>(kFull)) +
                                 static_cast<char>(packet.size() % kFull) +
                                 page.segments.substr(last + 1);
    for (const Page& old : pages_) edits.push_back({old.offset, old.length(), ""});
    edits.back().bytes = paged(segments, packet + body.substr(own));
    packet_ = {};
  }

 private:
  std::string changed(const std::function<std::string(std::string_view)>& change) const {
    const std::size_t start = codec_.bytes_before_comments;
    if (packet_.size() < start || (start > 0 && !is_ogg_comments(packet_))) {
      throw tool::Failure("it is damaged: its second packet is not its comments");
    }
    const std::string comments = change(slice(packet_, start));
    return codec_.first_packet == kFlac.first_packet
               ? flac_block(FlacBlocks::kComments, (packet_[0] & 0x80) != 0, comments)
               : packet_.substr(0, start) + comments;
  }

  // As many pages as before if that can be, so that those of the audio keep their numbers.
  std::string paged(std::string_view segments, std::string_view body) {
    const std::size_t count =
        std::clamp(pages_.size(), (segments.size() + kFull - 1) / kFull, segments.size());
    added_pages_ = count - pages_.size();
    std::string pages;
    char flags = 0;
    for (std::size_t written = 0; written < count; ++written) {
      const std::size_t left = count - written;
      const std::string_view own =
          segments.substr(0, std::min(kFull, segments.size() - (left - 1)));
      const bool ends_packet = own.find_first_not_of(static_cast<char>(kFull)) != std::string::npos;
      std::string page = pages_.back().header;
      page[kFlags] = static_cast<char>(flags | (left == 1 ? page[kFlags] & kLast : 0));
      if (left > 1) page.replace(kGranule, 8, 8, ends_packet ? '\0' : '\xff');
      page.replace(kSequence, 4, little_endian_bytes(pages_[0].number(kSequence) + written, 4));
      page.back() = static_cast<char>(own.size());
      page.append(own).append(body.substr(0, Page::length_of(own)));
      pages += page.replace(kChecksum, 4, little_endian_bytes(checksum_of(page), 4));
      flags = own.ends_with(static_cast<char>(kFull)) ? kContinued : 0;
      segments.remove_prefix(own.size());
      body.remove_prefix(Page::length_of(own));
    }
    return pages;
  }

  // The checksum is linear, so this leaves that of a damaged page as wrong as it was.
  [[nodiscard]] Edit renumbered(const Page& page) const {
    const std::uint64_t number = page.number(kSequence) + added_pages_;
    std::string difference(static_cast<std::size_t>(page.length()), '\0');
    difference.replace(kSequence, 4, little_endian_bytes(number ^ page.number(kSequence), 4));
    return {page.offset + kSequence, 8,
            little_endian_bytes(number, 4) +
                little_endian_bytes(page.number(kChecksum) ^ checksum_of(difference), 4)};
  }

  const Contents& file_;
  const Codec& codec_;
  std::vector<Page> pages_;
  std::string packet_;
  bool is_done_ = false;
  std::uint64_t added_pages_ = 0;  // which wraps around if there are fewer
};

}  // namespace

std::vector<Edit> change_ogg_comments(const Contents& file, std::uint64_t begin, std::uint64_t end,
                                      const std::function<std::string(std::string_view)>& change) {
  std::vector<Edit> edits;
  std::map<std::uint64_t, Stream> streams;
  while (const std::optional<Page> page = next_page(file, begin, end)) {
    begin = page->offset + page->length();
    const std::uint64_t serial = page->number(kSerial);
    if ((page->header[kFlags] & kFirst) != 0) {
      const std::string start = file.at(page->body_offset(), 8);
      streams.erase(serial);
      for (const Codec& codec : kCodecs) {
        if (start.starts_with(codec.first_packet)) streams.try_emplace(serial, file, codec);
      }
    } else if (const auto stream = streams.find(serial); stream != streams.end()) {
      stream->second.take(*page, change, edits);
    }
  }
  if (edits.empty()) throw tool::Failure("it is damaged: it has no comments");
  return edits;
}

bool is_ogg_comments(std::string_view packet) {
  return packet.starts_with("\3vorbis") || packet.starts_with("OpusTags") ||
         (packet.size() >= 4 && (packet[0] & 0x7f) == FlacBlocks::kComments &&
          big_endian(packet.substr(1, 3)) == packet.size() - 4);
}

}  // namespace loudness::tags
