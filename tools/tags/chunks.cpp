#include "tools/tags/chunks.h"

#include <algorithm>

#include "tools/failure.h"
#include "tools/tags/id3v2.h"
#include "tools/tags/numbers.h"

namespace loudness::tags {
namespace {

constexpr std::uint64_t kChunkHeaderBytes = 8;
// RF64 has its sizes in its first chunk.
constexpr std::size_t kLongFileSize = 20;
constexpr std::size_t kLongDataSize = 28;

// Not that with which another file begins, where two were joined.
bool is_id(std::string_view id) {
  return declared_length(id) == 0 &&
         std::ranges::all_of(id, [](char letter) { return letter >= ' ' && letter <= '~'; });
}

bool is_64_bit(std::string_view head) {
  return head.starts_with("RF64") || head.starts_with("BW64");
}

bool has_big_endian_sizes(std::string_view head) {
  return head.starts_with("FORM") || head.starts_with("RIFX");
}

}  // namespace

std::uint64_t declared_length(std::string_view head) {
  const std::string_view size = is_64_bit(head) ? slice(head, kLongFileSize, 8) : slice(head, 4, 4);
  const bool has_chunks = is_64_bit(head) || has_big_endian_sizes(head) || head.starts_with("RIFF");
  if (!has_chunks) return 0;
  return std::min(has_big_endian_sizes(head) ? big_endian(size) : little_endian(size),
                  UINT64_MAX - kChunkHeaderBytes) +
         kChunkHeaderBytes;
}

Chunks::Chunks(const Contents& file, std::uint64_t begin, std::uint64_t end)
    : file_(file),
      begin_(begin),
      end_(end),
      head_(file.at(begin, kLongDataSize + 8)),
      is_big_endian_(has_big_endian_sizes(head_)),
      is_64_bit_(is_64_bit(head_)) {
  const std::uint64_t declared = declared_length(head_) - kChunkHeaderBytes;
  for (std::uint64_t offset = begin + 12; offset + kChunkHeaderBytes <= end_;
       offset = ends_.back()) {
    const std::string header = file.at(offset, kChunkHeaderBytes);
    Chunk chunk{header.substr(0, 4), offset + kChunkHeaderBytes, number(header.substr(4))};
    if (chunk.is_audio() && is_64_bit_) chunk.length = number(head_.substr(kLongDataSize));
    const std::uint64_t room = end_ - chunk.offset;
    const bool is_unset = chunk.length == 0
                              ? (is_64_bit_ ? declared == 0 : is_placeholder(declared))
                              : is_placeholder(chunk.length) && chunk.length > room;
    is_open_ended_ = chunk.is_audio() && is_unset;
    if (is_open_ended_) chunk.length = room;
    if (!is_id(chunk.id) || chunk.length > room) break;
    if (chunks_.size() == Plan::kMostEntries) {
      throw tool::Failure("it has more than 100,000 chunks");
    }
    // Some writers leave out the byte that pads a chunk to an even length.
    const std::uint64_t next = chunk.offset + chunk.length;
    const bool is_padded =
        chunk.length % 2 == 1 && next < end_ && (has_chunk_at(next + 1) || !has_chunk_at(next));
    chunks_.push_back(std::move(chunk));
    ends_.push_back(next + (is_padded ? 1 : 0));
  }
}

std::uint64_t Chunks::number(std::string_view bytes) const {
  return is_big_endian_ ? big_endian(bytes) : little_endian(bytes);
}

bool Chunks::has_chunk_at(std::uint64_t offset) const {
  const std::string header = file_.at(offset, kChunkHeaderBytes);
  return is_id(header.substr(0, 4)) &&
         offset + kChunkHeaderBytes + number(header.substr(4)) <= end_;
}

// A recorder that crashed leaves more audio than its header counts. A few stray bytes, a bare tag,
// or zeros that fill a disk's block are something else.
std::uint64_t Chunks::uncounted_bytes() const {
  constexpr std::uint64_t kLargestBlock = 4096;
  if (chunks_.empty() || !chunks_.back().is_audio()) return 0;
  const std::uint64_t count = end_ - ends_.back();
  const std::string rest = file_.load(ends_.back(), std::min(count, kLargestBlock));
  const bool is_tag = id3v2_length(rest) > 0 || (rest.starts_with("TAG") && count == 128);
  const bool is_padding = count == rest.size() && rest.find_first_not_of('\0') == std::string::npos;
  return count < kChunkHeaderBytes || ends_in_a_chunk() || is_tag || is_padding ? 0 : count;
}

bool Chunks::ends_in_a_chunk() const {
  const auto is_whole_audio = [](const Chunk& chunk) {
    return chunk.is_audio() && chunk.length > 0;
  };
  if (is_open_ended_ || std::ranges::none_of(chunks_, is_whole_audio)) return false;
  // Some writers count the header in the size, and some the padding after the last chunk.
  const std::uint64_t rest = end_ - ends_.back();
  const std::uint64_t declared = declared_length(head_);
  return !is_placeholder(declared - kChunkHeaderBytes) &&
         declared > end_ - begin_ + (rest > 0 ? 0 : kChunkHeaderBytes) &&
         is_id(file_.at(ends_.back(), std::min<std::uint64_t>(rest, 4)));
}

void Chunks::check_the_rest() const {
  if (std::ranges::none_of(chunks_, &Chunk::is_audio)) {
    throw tool::Failure(
        "it is truncated or damaged: its chunks do not lead to the end of its audio");
  }
  if (const std::uint64_t count = uncounted_bytes()) {
    throw tool::Failure("it is damaged: its header leaves out " + std::to_string(count) +
                        " bytes that follow its audio, as after a crash");
  }
}

void Chunks::plan(Plan& plan) const {
  if (plan.adds_fields()) check_the_rest();
  std::vector<Edit> edits;
  for (std::size_t i = 0; i < chunks_.size(); ++i) {
    const Chunk& chunk = chunks_[i];
    const std::string data = chunk.is_id3() ? file_.load(chunk.offset, chunk.length) : "";
    const bool is_blank = chunk.is_id3() && data.find_first_not_of('\0') == std::string::npos;
    if (!is_editable_id3v2(data) && !(is_blank && plan.adds_fields() && edits.empty())) {
      plan.keep(chunk.id + std::to_string(chunk.length));
      continue;
    }
    const std::string_view tag = slice(data, 0, id3v2_length(data));
    const std::string rewritten = rewrite_id3v2(tag, plan, edits.empty()) + data.substr(tag.size());
    plan.keep(slice(data, tag.size()));
    const std::uint64_t start = chunk.offset - kChunkHeaderBytes;
    edits.push_back({start, ends_[i] - start, framed(chunk.id, rewritten)});
  }
  if (edits.empty() && !plan.adds_fields()) return;
  if (edits.empty()) {
    const std::size_t before = plan.kept.size();
    edits.push_back(insertion(
        framed(head_.starts_with("FORM") ? "ID3 " : "id3 ", rewrite_id3v2("", plan, true))));
    if (is_open_ended_) std::swap(plan.kept[before - 1], plan.kept[before]);
  }
  add_size(edits);
  plan.edits.insert(plan.edits.end(), edits.begin(), edits.end());
}

std::string Chunks::framed(std::string_view id, std::string_view data) const {
  return std::string(id)
      .append(is_big_endian_ ? big_endian_bytes(data.size(), 4)
                             : little_endian_bytes(data.size(), 4))
      .append(data)
      .append(data.size() % 2, '\0');
}

std::vector<Edit> Chunks::append(const std::string& chunks) const {
  check_the_rest();
  std::vector<Edit> edits{insertion(chunks)};
  add_size(edits);
  return edits;
}

// After the last chunk, or before audio that has no end.
Edit Chunks::insertion(const std::string& chunks) const {
  const Chunk& last = chunks_.back();
  if (is_open_ended_) return {last.offset - kChunkHeaderBytes, 0, chunks};
  const bool lacks_padding = last.length % 2 == 1 && ends_.back() == last.offset + last.length;
  return {ends_.back(), 0, std::string(lacks_padding ? 1 : 0, '\0') + chunks};
}

void Chunks::add_size(std::vector<Edit>& edits) const {
  if (is_open_ended_) return;
  const std::size_t place = is_64_bit_ ? kLongFileSize : 4;
  const std::size_t width = is_64_bit_ ? 8 : 4;
  const std::uint64_t body = begin_ + kChunkHeaderBytes;
  std::uint64_t size =
      std::clamp(number(head_.substr(place, width)), ends_.back() - body, end_ - body);
  for (const Edit& edit : edits) size += static_cast<std::uint64_t>(edit.growth());
  if (!is_64_bit_ && size >> 32 != 0) {
    throw tool::Failure("its tags would take it past the 4 GiB that its format can hold");
  }
  edits.push_back(
      {begin_ + place, width,
       is_big_endian_ ? big_endian_bytes(size, width) : little_endian_bytes(size, width)});
}

}  // namespace loudness::tags
