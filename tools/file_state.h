// Which file lies at a path, and what would show that it has been changed.
#pragma once

#include <sys/stat.h>

#include <string>
#include <tuple>

namespace loudness::tool {

struct FileState {
  static FileState of(const std::string& path) {
    FileState state;
    state.exists = stat(path.c_str(), &state.status) == 0;
    return state;
  }
  static FileState of(int descriptor) {
    FileState state;
    state.exists = fstat(descriptor, &state.status) == 0;
    return state;
  }

  [[nodiscard]] bool is_same_file(const FileState& other) const {
    return exists == other.exists && status.st_dev == other.status.st_dev &&
           status.st_ino == other.status.st_ino;
  }

  // Taggers put the time of modification back, but cannot do so with the time of change. That also
  // moves when another name of the file is replaced, so it counts only if there is none.
  [[nodiscard]] bool is_still(const FileState& earlier) const {
    const auto time = [](const timespec& each) { return std::tuple(each.tv_sec, each.tv_nsec); };
    const struct stat& was = earlier.status;
    return is_same_file(earlier) && status.st_size == was.st_size &&
           time(status.st_mtim) == time(was.st_mtim) &&
           (was.st_nlink != 1 || time(status.st_ctim) == time(was.st_ctim));
  }

  bool exists = false;
  struct stat status {};
};

}  // namespace loudness::tool
