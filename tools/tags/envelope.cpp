#include "tools/tags/envelope.h"

#include <algorithm>
#include <charconv>

#include "tools/tags/ape.h"
#include "tools/tags/chunks.h"
#include "tools/tags/id3v2.h"
#include "tools/tags/numbers.h"

namespace loudness::tags {
namespace {

constexpr std::size_t kMostTags = 64;  // at each end
constexpr std::size_t kId3v1Bytes = 128;
constexpr std::size_t kEnhancedBytes = 227;  // that "TAG+" has before ID3v1

// Version 2 ends with its length, and version 1 has to be searched for its start.
std::uint64_t lyrics_length(std::string_view tail) {
  constexpr std::size_t kEndBytes = 15;
  if (tail.ends_with("LYRICS200") && tail.size() >= kEndBytes) {
    const std::string_view digits = tail.substr(tail.size() - kEndBytes, 6);
    std::uint64_t length = 0;
    std::from_chars(digits.data(), digits.data() + digits.size(), length);
    return length + kEndBytes;
  }
  const std::size_t start = tail.rfind("LYRICSBEGIN");
  return tail.ends_with("LYRICSEND") && start != std::string_view::npos ? tail.size() - start : 0;
}

}  // namespace

Envelope::Envelope(const Contents& file) : file_(file), end_(file.size()) {
  while (leading_.size() < kMostTags) {
    const std::uint64_t length = id3v2_length(file.at(begin_, 10));
    if (length == 0 || length > end_ - begin_) break;
    leading_.push_back({Kind::Id3v2, begin_, length});
    begin_ += length;
  }
  // What looks like a tag at the end may be the end of a WAV's last chunk.
  const std::uint64_t declared = declared_length(file.at(begin_, 28));
  const std::uint64_t least = begin_ + (declared <= end_ - begin_ ? declared : 0);
  while (trailing_.size() < kMostTags) {
    const Tag tag = last_tag();
    if (tag.length == 0 || tag.offset < least) break;
    trailing_.push_back(tag);
    end_ = tag.offset;
  }
}

// Its length is 0 if there is none.
Envelope::Tag Envelope::last_tag() const {
  constexpr std::size_t kTailBytes = 5120;  // the most that Lyrics3 had in version 1
  const auto count = static_cast<std::size_t>(std::min<std::uint64_t>(end_ - begin_, kTailBytes));
  const std::string tail = file_.at(end_ - count, count);
  const auto last = [&](std::size_t bytes) { return slice(tail, count - std::min(count, bytes)); };
  const auto has = [&](std::uint64_t length, std::string_view start) {
    return length > 0 && length <= end_ - begin_ && file_.at(end_ - length, start.size()) == start;
  };
  const auto tag = [&](Kind kind, std::uint64_t length) {
    return Tag{kind, end_ - length, length};
  };

  if (const std::uint64_t length = ape_length(last(kApeFooterBytes)); has(length, "")) {
    return tag(Kind::Ape,
               length + (has(length + kApeFooterBytes, kApeMagic) ? kApeFooterBytes : 0));
  }
  if (const std::uint64_t length = id3v2_length(last(10), "3DI"); has(length, "ID3")) {
    return tag(Kind::Id3v2, length);
  }
  if (const std::uint64_t length = lyrics_length(tail); has(length, "LYRICSBEGIN")) {
    return tag(Kind::Lyrics, length);
  }
  if (!has(kId3v1Bytes, "TAG")) return tag(Kind::Id3v1, 0);
  return tag(Kind::Id3v1,
             kId3v1Bytes + (has(kId3v1Bytes + kEnhancedBytes, "TAG+") ? kEnhancedBytes : 0));
}

void Envelope::plan(Home home, Plan& plan) const {
  if (!plan.adds_fields()) home = Home::Inside;
  const bool has_id3v1 = !trailing_.empty() && trailing_[0].kind == Kind::Id3v1;
  const std::string id3v1 =
      has_id3v1 && home == Home::Id3v2 ? file_.at(file_.size() - kId3v1Bytes, kId3v1Bytes) : "";
  if (home == Home::Id3v2 && leading_.empty()) {
    plan.replace(0, 0, rewrite_id3v2("", plan, true, id3v1));
  }
  for (const Tag& tag : leading_) {
    const bool is_home = home == Home::Id3v2 && tag.offset == 0;
    plan.replace(tag.offset, tag.length,
                 rewrite_id3v2(file_.load(tag.offset, tag.length), plan, is_home,
                               is_home ? id3v1 : std::string_view()));
  }

  const auto last_ape = std::ranges::find(trailing_, Kind::Ape, &Tag::kind);
  for (auto tag = trailing_.begin(); tag != trailing_.end(); ++tag) {
    const std::string bytes = file_.load(tag->offset, tag->length);
    if (tag->kind == Kind::Ape) {
      plan.replace(tag->offset, tag->length,
                   rewrite_ape(bytes, plan, home == Home::Ape && tag == last_ape));
    } else if (tag->kind == Kind::Id3v2) {
      plan.replace(tag->offset, tag->length, rewrite_id3v2(bytes, plan, false));
    } else {
      plan.keep(bytes);
    }
  }
  if (home == Home::Ape && last_ape == trailing_.end()) {
    plan.replace(end_, 0, rewrite_ape("", plan, true));
  }
}

}  // namespace loudness::tags
