// A file that is written beside its destination, and is either moved there whole or removed.
#pragma once

#include <string>

#include "tools/descriptor.h"

namespace loudness::tool {

// A destination that exists keeps its mode, owner and attributes, and a symbolic link still leads
// to it. All of this throws Failure.
class TemporaryFile {
 public:
  static void check_destination(const std::string& path, bool may_overwrite);

  explicit TemporaryFile(const std::string& destination);
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile();

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] Descriptor open() const;
  // Gives it the destination's owner, if that is allowed. If not, commit() has to write into the
  // destination itself, which a crash would leave damaged.
  [[nodiscard]] bool take_owner() const;
  void commit(bool may_overwrite);

 private:
  void copy_into_destination(const Descriptor& file) const;

  std::string destination_;
  std::string path_;
};

}  // namespace loudness::tool
