// The comments of Vorbis, Opus, Speex and FLAC.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tools/tags/plan.h"

namespace loudness::tags {

// It refers to the bytes that it is given, which begin with the length of the vendor's name.
class VorbisComments {
 public:
  static constexpr std::string_view kNone{"\0\0\0\0\0\0\0\0", 8};

  // Throws Failure if there is no telling where the comments begin.
  explicit VorbisComments(std::string_view bytes);

  [[nodiscard]] std::string rewritten(Plan& plan, bool is_home) const;
  // With the other's comments before its own.
  [[nodiscard]] std::string joined_with(const VorbisComments& other) const;

 private:
  std::string_view vendor_;  // with its length
  std::uint64_t count_;      // which may be more than there are
  std::vector<Entry> comments_;
  std::string_view rest_;
};

}  // namespace loudness::tags
