#include "tools/output/edited_copy.h"

#include <algorithm>
#include <iterator>
#include <set>

#include "tools/decode/demuxer.h"
#include "tools/tags/ogg.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

// What libavformat reads from a file.
struct Digest {
  Digest(Bytes& bytes, tags::Format format, const std::string& name) {
    Demuxer demuxer(bytes, name);
    const Metadata metadata = demuxer.metadata(nullptr, 0);
    for (const auto& tag : metadata.tags) names.insert(tag.first);
    others = metadata.pictures.size() + metadata.chapters.size();

    const std::unique_ptr<GChecksum, decltype(&g_checksum_free)> sum(g_checksum_new(G_CHECKSUM_MD5),
                                                                     g_checksum_free);
    const Av<AVPacket> packet = allocated(av_packet_alloc());
    while (demuxer.read(*packet) >= 0) {
      // The comments inside a chain may come as packets.
      const bool is_tag =
          is_cover(demuxer.streams()[static_cast<std::size_t>(packet->stream_index)]) ||
          (format == tags::Format::Ogg && tags::is_ogg_comments(bytes_of(*packet)));
      if (!is_tag) g_checksum_update(sum.get(), packet->data, packet->size);
    }
    packets = g_checksum_get_string(sum.get());
  }

  std::set<std::string> names;  // of its tags
  std::size_t others;           // pictures and chapters
  std::string packets;
};

}  // namespace

std::unique_ptr<TemporaryFile> retagged_copy(Bytes& original, tags::Format format,
                                             const tags::Changes& changes,
                                             const Destination& destination,
                                             std::vector<std::string>& warnings) {
  const FileContents contents(original);
  tags::Plan plan = tags::plan(contents, format, changes);
  auto copy = std::make_unique<TemporaryFile>(destination);
  copy->fill_with(tags::Edited(contents, std::move(plan.edits)));

  Bytes written(copy->path());
  const Digest before(original, format, destination.path);
  const Digest after(written, format, destination.path);
  if (after.packets != before.packets) {
    throw Failure("tags cannot be added to it without changing its audio");
  }
  std::vector<std::string> hidden;
  std::ranges::copy_if(before.names, std::back_inserter(hidden), [&](const std::string& name) {
    return !after.names.contains(name) && !changes.removes(name);
  });
  // An ID3v2 tag before a FLAC is read only as long as the FLAC has no comments of its own.
  if (!hidden.empty() && format == tags::Format::Flac) {
    warnings.emplace_back("players may now ignore its ID3v2 tag, which FLAC does not provide for");
  } else if (!hidden.empty()) {
    throw Failure("tags cannot be added to it without hiding the tag " + hidden[0]);
  }
  if (after.others < before.others ||
      !plan.is_fulfilled_in(tags::plan(FileContents(written), format, changes))) {
    throw Failure("tags cannot be added to it without changing those that it has");
  }
  return copy;
}

void edit(std::unique_ptr<TemporaryFile>& file, tags::Format format, std::vector<tags::Edit> edits,
          const Destination& destination) {
  Bytes bytes(file->path());
  const FileContents contents(bytes);
  const tags::Edited edited(contents, std::move(edits));
  if (!edited.moves_bytes()) {
    const Descriptor out = file->open();
    for (const tags::Edit& each : edited.edits()) {
      if (!out.write_at(each.offset, each.bytes)) fail_to_write();
    }
    return;
  }
  auto copy = std::make_unique<TemporaryFile>(destination);
  copy->fill_with(edited);
  Bytes written(copy->path());
  if (Digest(written, format, destination.path).packets !=
      Digest(bytes, format, destination.path).packets) {
    throw Failure("what was written fails its check: its tags have changed its audio", true);
  }
  file = std::move(copy);
}

}  // namespace loudness::tool
