// The tags that stand before and after a stream of audio: ID3v2, APEv2, Lyrics3 and ID3v1. They are
// all that MP3 and WavPack have, and taggers put them around other formats too.
#pragma once

#include <cstdint>
#include <vector>

#include "tools/tags/plan.h"

namespace loudness::tags {

class Envelope {
 public:
  enum class Home : std::uint8_t { Inside, Id3v2, Ape };

  explicit Envelope(const Contents& file);

  // Of what lies inside.
  [[nodiscard]] std::uint64_t begin() const { return begin_; }
  [[nodiscard]] std::uint64_t end() const { return end_; }

  void plan(Home home, Plan& plan) const;

 private:
  enum class Kind : std::uint8_t { Id3v2, Ape, Lyrics, Id3v1 };
  struct Tag {
    Kind kind;
    std::uint64_t offset;
    std::uint64_t length;
  };

  [[nodiscard]] Tag last_tag() const;

  const Contents& file_;
  std::uint64_t begin_ = 0;
  std::uint64_t end_;
  std::vector<Tag> leading_;
  std::vector<Tag> trailing_;  // the last first
};

}  // namespace loudness::tags
