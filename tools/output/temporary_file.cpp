#include "tools/output/temporary_file.h"

#include <fcntl.h>
#include <glib.h>
#include <linux/limits.h>
#include <sys/stat.h>
#include <sys/xattr.h>

#include <cstdio>
#include <cstring>
#include <filesystem>

#include "tools/failure.h"

namespace loudness::tool {
namespace {

// Where the links lead, also if nothing is there yet.
std::filesystem::path followed(std::filesystem::path path) {
  constexpr int kMostLinks = 40;
  std::error_code error;
  for (int links = 0; std::filesystem::is_symlink(path, error); ++links) {
    if (links == kMostLinks) throw Failure("its symbolic links form a loop", true);
    path = path.parent_path() / std::filesystem::read_symlink(path, error);
  }
  return std::filesystem::absolute(path);
}

// Extended attributes hold access lists, and a file manager's ratings and labels.
void copy_attributes(const std::string& from, const Descriptor& to) {
  std::string names(XATTR_LIST_MAX, 0);
  std::string value(XATTR_SIZE_MAX, 0);
  const ssize_t length = listxattr(from.c_str(), names.data(), names.size());
  for (const char* name = names.data(); name - names.data() < length;
       name += std::strlen(name) + 1) {
    const ssize_t size = getxattr(from.c_str(), name, value.data(), value.size());
    if (size >= 0) fsetxattr(to.get(), name, value.data(), static_cast<std::size_t>(size), 0);
  }
}

}  // namespace

void TemporaryFile::check_destination(const std::string& path, bool may_overwrite) {
  struct stat status {};
  if (lstat(followed(path).c_str(), &status) != 0) return;
  if (!S_ISREG(status.st_mode)) throw Failure("it is not a file", true);
  if (!may_overwrite) throw Failure("it exists; --force overwrites it", true);
}

// The file that it replaces may be private, so until then this one is too.
TemporaryFile::TemporaryFile(const std::string& destination)
    : destination_(followed(destination)),
      path_(std::filesystem::path(destination_).replace_filename(".gst-loudness-XXXXXX")) {
  const int mode = access(destination_.c_str(), F_OK) == 0 ? 0600 : 0666;
  if (!Descriptor(g_mkstemp_full(path_.data(), O_RDWR | O_CLOEXEC, mode))) fail_to_write();
}

Descriptor TemporaryFile::open() const {
  Descriptor file(::open(path_.c_str(), O_RDWR | O_CLOEXEC | O_NOFOLLOW));
  if (!file) fail_to_write();
  return file;
}

TemporaryFile::~TemporaryFile() {
  if (!path_.empty()) unlink(path_.c_str());
}

bool TemporaryFile::take_owner() const {
  struct stat replaced {};
  return stat(destination_.c_str(), &replaced) == 0 &&
         lchown(path_.c_str(), replaced.st_uid, replaced.st_gid) == 0;
}

void TemporaryFile::commit(bool may_overwrite) {
  check_destination(destination_, may_overwrite);
  const Descriptor file = open();
  struct stat replaced {};
  if (stat(destination_.c_str(), &replaced) == 0) {
    if (!take_owner()) return copy_into_destination(file);
    fchmod(file.get(), replaced.st_mode & 0777);
    copy_attributes(destination_, file);
  }
  if (fsync(file.get()) != 0 || std::rename(path_.c_str(), destination_.c_str()) != 0) {
    fail_to_write();
  }
  path_.clear();
}

// Only root can give a file away, so for anyone else this is how another's file stays theirs. The
// room is claimed first, so that a full disk cannot leave it half written.
void TemporaryFile::copy_into_destination(const Descriptor& file) const {
  const Descriptor to(::open(destination_.c_str(), O_WRONLY | O_CLOEXEC));
  const off_t size = lseek(file.get(), 0, SEEK_END);
  if (!to || (errno = posix_fallocate(to.get(), 0, size)) != 0) fail_to_write();
  std::string piece(1 << 20, 0);
  for (off_t done = 0; done < size;) {
    const ssize_t count = pread(file.get(), piece.data(), piece.size(), done);
    if (count <= 0 || !to.write_at(static_cast<std::uint64_t>(done),
                                   {piece.data(), static_cast<std::size_t>(count)})) {
      fail_to_write();
    }
    done += count;
  }
  if (ftruncate(to.get(), size) != 0 || fsync(to.get()) != 0) fail_to_write();
}

}  // namespace loudness::tool
