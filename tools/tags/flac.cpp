#include "tools/tags/flac.h"

#include <algorithm>

#include "tools/failure.h"
#include "tools/tags/numbers.h"
#include "tools/tags/vorbis_comments.h"

namespace loudness::tags {
namespace {

constexpr int kIsLast = 0x80;

template <typename Blocks>
auto first_comments(Blocks& blocks) {
  return std::ranges::find(blocks, FlacBlocks::kComments, &FlacBlocks::Block::type);
}

}  // namespace

std::string flac_block(int type, bool is_last, const std::string& data) {
  if (data.size() >> 24 != 0) throw tool::Failure("its comments have no room for more");
  return static_cast<char>(type | (is_last ? kIsLast : 0)) + big_endian_bytes(data.size(), 3) +
         data;
}

FlacBlocks::FlacBlocks(const Contents& file, std::uint64_t begin)
    : begin_(begin + 4), end_(begin_) {
  if (file.at(begin, 4) != "fLaC") throw tool::Failure("it is damaged: it has no FLAC header");
  for (bool is_last = false; !is_last;) {
    const std::string header = file.load(end_, 4);
    is_last = (header[0] & kIsLast) != 0;
    blocks_.push_back(
        {header[0] & (kIsLast - 1), file.load(end_ + 4, big_endian(header.substr(1)))});
    end_ += 4 + blocks_.back().data.size();
    if (blocks_.size() > Plan::kMostEntries || end_ - begin_ > Contents::kLargestTag) {
      throw tool::Failure("it has more than 100,000 blocks or 256 MiB of metadata");
    }
  }
  if (first_comments(blocks_) == blocks_.end()) {
    blocks_.insert(blocks_.begin() + 1, {kComments, std::string(VorbisComments::kNone)});
  }
}

void FlacBlocks::plan(Plan& plan) const {
  std::vector<Block> blocks = blocks_;
  const Block* home = &*first_comments(blocks);
  for (Block& block : blocks) {
    if (block.type == kComments) {
      block.data = VorbisComments(block.data).rewritten(plan, &block == home);
    } else {
      plan.keep(flac_block(block.type, false, block.data));
    }
  }
  plan.edits.push_back(replaced_by(blocks));
}

Edit FlacBlocks::adopt(const FlacBlocks& other, bool has_same_frames) const {
  std::vector<Block> blocks = blocks_;
  std::vector<Block> added;
  std::string& comments = first_comments(blocks)->data;
  for (const Block& block : other.blocks_) {
    if (block.type == kComments) {
      comments = VorbisComments(comments).joined_with(VorbisComments(block.data));
    } else if (block.type == kApplication || block.type > kCueSheet ||
               (block.type == kCueSheet && has_same_frames)) {
      added.push_back(block);
    }
  }
  blocks.insert(first_comments(blocks) + 1, added.begin(), added.end());
  return replaced_by(blocks);
}

Edit FlacBlocks::replaced_by(const std::vector<Block>& blocks) const {
  Edit edit{begin_, end_ - begin_, ""};
  for (const Block& block : blocks) {
    edit.bytes += flac_block(block.type, &block == &blocks.back(), block.data);
  }
  return edit;
}

}  // namespace loudness::tags
