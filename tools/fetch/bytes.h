// The bytes of one input: a file, a pipe, or a download.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "tools/av.h"
#include "tools/descriptor.h"
#include "tools/file_state.h"
#include "tools/tags/contents.h"

namespace loudness::tool {

// The file of them that FFmpeg is to be told, or null.
const char* trusted_certificates();
// With these, FFmpeg opens nothing but HTTP, verifies the server, and does not wait for ever.
void set_download_options(AvOptions& options);

// All of this throws Failure or Interrupted, and none of it waits through a signal.
class Bytes {
 public:
  // It takes paths, "-", and file, fd, http and https URIs.
  static bool takes(const std::string& input);
  explicit Bytes(const std::string& input);

  [[nodiscard]] bool is_remote() const { return is_remote_; }
  [[nodiscard]] bool is_seekable() const { return is_seekable_; }
  // Of a seekable input.
  [[nodiscard]] int descriptor() const { return file_.get(); }
  // That of a pipe is only known at its end.
  [[nodiscard]] std::optional<std::uint64_t> size() const { return size_; }
  [[nodiscard]] std::uint64_t position() const { return position_; }

  // Returns 0 at the end.
  std::size_t read(void* to, std::size_t most);
  void seek(std::uint64_t position) { position_ = position; }
  void skip_to_end();
  // Zeros for what lies past the end. Of a pipe, it has the first 64 KiB and the latest 128.
  [[nodiscard]] std::string at(std::uint64_t offset, std::size_t count) const;

  // Copies a pipe or a download that has not been read yet to a nameless file, to make it seekable.
  void spool();
  // As it was when it was opened or spooled.
  [[nodiscard]] const FileState& state() const { return state_; }
  void check_unchanged() const;

 private:
  void open_local(const std::string& input);
  void open_remote(const std::string& url);
  std::size_t receive(void* to, std::size_t most);

  Descriptor file_;
  Av<AVIOContext> download_;
  bool is_remote_ = false;
  bool is_seekable_ = false;
  FileState state_;
  std::string head_;
  std::string tail_;  // that ends at the position
  std::optional<std::uint64_t> size_;
  std::uint64_t position_ = 0;
};

// Seekable bytes, as the parsers of tags take them.
class FileContents final : public tags::Contents {
 public:
  explicit FileContents(const Bytes& bytes) : bytes_(bytes) {}

  [[nodiscard]] std::uint64_t size() const override { return bytes_.size().value_or(0); }
  [[nodiscard]] std::string at(std::uint64_t offset, std::size_t count) const override {
    return bytes_.at(offset, count);
  }

 private:
  const Bytes& bytes_;
};

}  // namespace loudness::tool
