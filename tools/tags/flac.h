// The metadata blocks of a FLAC file.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "tools/tags/plan.h"

namespace loudness::tags {

// All of this throws Failure.
class FlacBlocks {
 public:
  enum Type : std::uint8_t {
    kStreamInfo,
    kPadding,
    kApplication,
    kSeekTable,
    kComments,
    kCueSheet
  };
  struct Block {
    int type;
    std::string data;
  };

  // `begin` is where "fLaC" stands.
  FlacBlocks(const Contents& file, std::uint64_t begin);

  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }
  void plan(Plan& plan) const;
  // Adds the other's comments, and those of its blocks that do not describe its encoding.
  [[nodiscard]] Edit adopt(const FlacBlocks& other, bool has_same_frames) const;

 private:
  [[nodiscard]] Edit replaced_by(const std::vector<Block>& blocks) const;

  std::uint64_t begin_;
  std::uint64_t end_;
  std::vector<Block> blocks_;  // among which there are comments, if only empty ones
};

// A block with its header.
std::string flac_block(int type, bool is_last, const std::string& data);

}  // namespace loudness::tags
