#include "tools/tags/formats.h"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "tools/tags/chunks.h"
#include "tools/tags/envelope.h"
#include "tools/tags/flac.h"
#include "tools/tags/mp4.h"
#include "tools/tags/ogg.h"
#include "tools/tags/vorbis_comments.h"

namespace loudness::tags {
namespace {

constexpr const char* kCueSheet = "the cue sheet";
constexpr const char* kOutside = "the tags outside its own structure";

bool is_listed(const std::string& id, std::initializer_list<std::string_view> ids) {
  return std::ranges::count(ids, id) > 0;
}

// The audio, its format, padding, and the peaks and checksums of the samples.
bool is_made_anew(const Chunks::Chunk& chunk) {
  return is_listed(chunk.id,
                   {"fmt ", "data", "fact", "ds64", "COMM", "SSND", "FVER", "CHAN", "JUNK", "junk",
                    "PAD ", "FLLR", "PEAK", "levl", "MD5 ", "minf", "elm1", "ovwf"});
}

bool is_text(const Contents& file, const Chunks::Chunk& chunk) {
  return chunk.is_id3() || is_listed(chunk.id, {"NAME", "AUTH", "(c) ", "ANNO"}) ||
         (chunk.id == "LIST" && file.at(chunk.offset, 4) == "INFO");
}

std::string name_of(const Chunks::Chunk& chunk) { return "the " + chunk.id + " chunk"; }

Adopted adopt_chunks(const Contents& from, const Contents& to, const Adoption& adoption) {
  const Envelope envelope(from);
  const Chunks source(from, envelope.begin(), envelope.end());
  const Chunks output(to, 0, to.size());
  Adopted adopted;
  std::string chunks;
  for (const Chunks::Chunk& chunk : source.list()) {
    if (is_made_anew(chunk)) continue;
    // Any but text may count in frames, and has numbers in its file's byte order.
    const bool suits = source.is_big_endian() == output.is_big_endian()
                           ? adoption.has_same_frames || is_text(from, chunk)
                           : chunk.is_id3();
    if (suits && chunks.size() + chunk.length <= Contents::kLargestTag) {
      std::string data = from.load(chunk.offset, chunk.length);
      chunks += output.framed(chunk.id, adoption.renewed ? adoption.renewed(chunk.id, data) : data);
    } else {
      adopted.left_out.push_back(name_of(chunk));
    }
  }
  adopted.edits = output.append(chunks);
  if (envelope.end() - envelope.begin() < from.size()) adopted.left_out.emplace_back(kOutside);
  return adopted;
}

Adopted adopt_comments(const Contents& from, const Contents& to) {
  const Envelope envelope(from);
  std::optional<std::string> first;
  Adopted adopted;
  change_ogg_comments(from, envelope.begin(), envelope.end(), [&](std::string_view comments) {
    if (first && first != comments) adopted.left_out = {"the tags of its later parts"};
    if (!first) first = comments;
    return std::string(comments);
  });
  if (envelope.end() - envelope.begin() < from.size()) adopted.left_out.emplace_back(kOutside);
  adopted.edits = change_ogg_comments(to, 0, to.size(), [&](std::string_view own) {
    return VorbisComments(own).joined_with(VorbisComments(first.value_or("")));
  });
  return adopted;
}

}  // namespace

Plan plan(const Contents& file, Format format, Changes changes) {
  Plan plan(std::move(changes));
  const Envelope envelope(file);
  if (format == Format::Mp4) {
    plan_mp4(Edited(file, {{0, envelope.begin(), ""}}), plan);
    for (Edit& edit : plan.edits) edit.offset += envelope.begin();
    return plan;
  }
  if (format == Format::Wav || format == Format::Aiff) {
    Chunks(file, envelope.begin(), envelope.end()).plan(plan);
  }
  if (format == Format::Flac) FlacBlocks(file, envelope.begin()).plan(plan);
  if (format == Format::Ogg) {
    plan.edits = change_ogg_comments(
        file, envelope.begin(), envelope.end(),
        [&](std::string_view comments) { return VorbisComments(comments).rewritten(plan, true); });
  }
  using Home = Envelope::Home;
  envelope.plan(format == Format::Mp3       ? Home::Id3v2
                : format == Format::WavPack ? Home::Ape
                                            : Home::Inside,
                plan);
  return plan;
}

Adopted adopt(const Contents& from, const Contents& to, Format format, const Adoption& adoption) {
  const Envelope source(from);
  if (format == Format::Mp4) return {adopt_mp4_tags(Edited(from, {{0, source.begin(), ""}}), to)};
  if (format == Format::Wav || format == Format::Aiff) return adopt_chunks(from, to, adoption);
  if (format == Format::Ogg) return adopt_comments(from, to);
  const Envelope output(to);
  Adopted adopted{{{0, output.begin(), from.load(0, source.begin())},
                   {to.size(), 0, from.load(source.end(), from.size() - source.end())}}};
  if (format == Format::Flac) {
    const FlacBlocks blocks(from, source.begin());
    adopted.edits.push_back(FlacBlocks(to, output.begin()).adopt(blocks, adoption.has_same_frames));
    if (!adoption.has_same_frames && std::ranges::count(extras_of(from, format), kCueSheet) > 0) {
      adopted.left_out.emplace_back(kCueSheet);
    }
  }
  return adopted;
}

std::vector<std::string> extras_of(const Contents& file, Format format) {
  std::vector<std::string> names;
  const Envelope envelope(file);
  if (format == Format::Wav || format == Format::Aiff) {
    const Chunks chunks(file, envelope.begin(), envelope.end());
    for (const Chunks::Chunk& chunk : chunks.list()) {
      if (!is_made_anew(chunk) && !is_text(file, chunk)) names.push_back(name_of(chunk));
    }
  } else if (format == Format::Flac) {
    const FlacBlocks flac(file, envelope.begin());
    for (const FlacBlocks::Block& block : flac.blocks()) {
      if (block.type == FlacBlocks::kCueSheet) names.emplace_back(kCueSheet);
      if (block.type == FlacBlocks::kApplication) names.emplace_back("an application's block");
    }
  }
  return names;
}

}  // namespace loudness::tags
