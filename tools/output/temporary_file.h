// A file that is written beside its destination, and is either moved there whole or removed.
#pragma once

#include <string>

namespace loudness::tool {

// All of this throws Failure.
class TemporaryFile {
 public:
  static void check_destination(const std::string& path, bool may_overwrite);

  explicit TemporaryFile(std::string destination);
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  [[nodiscard]] const std::string& path() const { return path_; }
  void commit(bool may_overwrite);

 private:
  std::string destination_;
  std::string path_;
  int descriptor_;
};

}  // namespace loudness::tool
