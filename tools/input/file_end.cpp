#include "tools/input/file_end.h"

#include <gst/gst.h>

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string_view>

#include "tools/report/text.h"

namespace loudness::tool {
namespace {

struct File {
  std::ifstream stream;
  std::uint64_t size;

  // Zeros past the end.
  std::string at(std::uint64_t offset, std::size_t count) {
    std::string bytes(count, 0);
    stream.clear();
    stream.seekg(static_cast<std::streamoff>(offset));
    stream.read(bytes.data(), static_cast<std::streamsize>(count));
    return bytes;
  }
};

std::uint64_t big_endian(std::string_view bytes, int bits_a_byte = 8) {
  std::uint64_t value = 0;
  for (const char byte : bytes) value = value << bits_a_byte | static_cast<unsigned char>(byte);
  return value;
}

// Looks for a whole page that ends both the file and its stream.
bool ogg_is_cut(File& file) {
  constexpr std::uint64_t kLongerThanAnyPage = 1 << 17;
  constexpr std::size_t kHeaderBytes = 27;
  constexpr int kEndOfStream = 4;
  const std::uint64_t count = std::min(file.size, kLongerThanAnyPage);
  const std::string tail = file.at(file.size - count, count);
  for (std::size_t at = tail.find("OggS"); at != std::string::npos;
       at = tail.find("OggS", at + 1)) {
    const std::string_view page = std::string_view(tail).substr(at);
    if (page.size() < kHeaderBytes || page[4] != 0 || (page[5] & kEndOfStream) == 0) continue;
    const auto segments = static_cast<unsigned char>(page[kHeaderBytes - 1]);
    std::size_t size = kHeaderBytes + segments;
    for (const char length : page.substr(kHeaderBytes, segments)) {
      size += static_cast<unsigned char>(length);
    }
    if (size <= page.size() && page.find("OggS", size) == std::string_view::npos) return false;
  }
  return true;
}

bool chunk_is_cut(const File& file, std::uint64_t declared) {
  // A writer that cannot seek puts a huge number here, and some count the header too.
  constexpr std::uint64_t kPlaceholder = 0x7fff0000;
  return declared < kPlaceholder && declared > file.size;
}

bool mp4_is_cut(File& file) {
  for (std::uint64_t offset = 0; offset < file.size;) {
    const std::string box = file.at(offset, 16);
    std::uint64_t size = big_endian(box.substr(0, 4));
    if (size == 1) size = big_endian(box.substr(8, 8));
    if (size < 8) return false;  // it runs to the end, or is no box
    const std::string type = box.substr(4, 4);
    if (size > file.size - offset) return type == "mdat" || type == "moov" || type == "moof";
    offset += size;
  }
  return false;
}

// Most encoders put the stream's size into a first, silent frame.
bool mp3_is_cut(File& file) {
  const std::string id3 = file.at(0, 10);
  const std::uint64_t start = id3.starts_with("ID3") ? 10 + big_endian(id3.substr(6), 7) : 0;
  const std::string frame = file.at(start, 64);
  const std::size_t mark = std::min(frame.find("Xing"), frame.find("Info"));
  constexpr int kHasFrames = 1;
  constexpr int kHasBytes = 2;
  if (frame[0] != '\xff' || mark > 48 || (frame[mark + 7] & kHasBytes) == 0) return false;
  const std::size_t field = mark + ((frame[mark + 7] & kHasFrames) != 0 ? 12 : 8);
  // Some count tags that may have been removed since.
  const std::uint64_t declared = big_endian(frame.substr(field, 4));
  return declared - declared / 100 > file.size;
}

}  // namespace

bool lacks_its_end(const std::string& uri) {
  const Owned<gchar> path(g_filename_from_uri(uri.c_str(), nullptr, nullptr));
  if (!path) return false;
  std::error_code not_a_file;
  const std::uint64_t size = std::filesystem::file_size(path.get(), not_a_file);
  if (not_a_file) return false;
  File file{std::ifstream(path.get(), std::ios::binary), size};
  const std::string head = file.at(0, 8);
  if (head.starts_with("OggS")) return ogg_is_cut(file);
  if (head.starts_with("RIFF")) return chunk_is_cut(file, GST_READ_UINT32_LE(&head[4]));
  if (head.starts_with("FORM")) return chunk_is_cut(file, big_endian(head.substr(4)));
  return head.ends_with("ftyp") ? mp4_is_cut(file) : mp3_is_cut(file);
}

}  // namespace loudness::tool
