// An open file as TagLib sees it.
#pragma once

#include <fileref.h>
#include <tfilestream.h>
#include <unistd.h>

#include <string>

namespace loudness::tool {

// TagLib goes by a file's extension, and the real name may have a wrong one or none.
class TagFile : private TagLib::FileStream {
 public:
  TagFile(int descriptor, const std::string& extension, bool read_only)
      : FileStream(rewound(dup(descriptor)), read_only),
        name_("file." + extension),
        reference_(this, false) {}

  // Null if TagLib cannot read it.
  [[nodiscard]] TagLib::File* file() const {
    return reference_.isNull() ? nullptr : reference_.file();
  }
  // Whether anything failed to reach the file. TagLib itself does not look.
  [[nodiscard]] bool has_failed() const { return has_failed_; }

 private:
  // TagLib reads a WAV's chunks from wherever the file stands.
  static int rewound(int descriptor) {
    lseek(descriptor, 0, SEEK_SET);
    return descriptor;
  }

  [[nodiscard]] TagLib::FileName name() const override { return name_.c_str(); }

  void writeBlock(const TagLib::ByteVector& data) override {
    const auto end = tell() + data.size();
    FileStream::writeBlock(data);
    has_failed_ |= tell() != end || length() < end;
  }

  std::string name_;
  bool has_failed_ = false;
  TagLib::FileRef reference_;
};

inline TagLib::String to_taglib(const std::string& text) { return {text, TagLib::String::UTF8}; }

}  // namespace loudness::tool
