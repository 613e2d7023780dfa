#include "tools/output/temporary_file.h"

#include <fcntl.h>
#include <glib.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>

#include "tools/failure.h"

namespace loudness::tool {
namespace {

[[noreturn]] void fail_to_write() {
  throw Failure(std::string("cannot write it: ") + g_strerror(errno), true);
}

}  // namespace

void TemporaryFile::check_destination(const std::string& path, bool may_overwrite) {
  struct stat status {};
  if (lstat(path.c_str(), &status) != 0) return;
  if (!S_ISREG(status.st_mode) && !S_ISLNK(status.st_mode)) throw Failure("it is not a file", true);
  if (!may_overwrite) throw Failure("it exists; --force overwrites it", true);
}

TemporaryFile::TemporaryFile(std::string destination)
    : destination_(std::move(destination)),
      path_(std::filesystem::path(destination_).replace_filename(".gst-loudness-XXXXXX")),
      descriptor_(g_mkstemp_full(path_.data(), O_RDWR | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail_to_write();
}

TemporaryFile::~TemporaryFile() {
  close(descriptor_);
  if (!path_.empty()) unlink(path_.c_str());
}

void TemporaryFile::commit(bool may_overwrite) {
  check_destination(destination_, may_overwrite);
  struct stat replaced {};
  if (stat(destination_.c_str(), &replaced) == 0) fchmod(descriptor_, replaced.st_mode & 0777);
  if (fsync(descriptor_) != 0 || std::rename(path_.c_str(), destination_.c_str()) != 0) {
    fail_to_write();
  }
  path_.clear();
}

}  // namespace loudness::tool
