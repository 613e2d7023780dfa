#include "tools/input/input_file.h"

#include <gst/gst.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "tools/failure.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

void check_file(const char* path) {
  struct stat status {};
  if (stat(path, &status) != 0 || access(path, R_OK) != 0) throw Failure(g_strerror(errno));
  if (S_ISDIR(status.st_mode)) throw Failure("it is a folder");
  if (S_ISREG(status.st_mode) && status.st_size == 0) throw Failure("the file is empty");
}

}  // namespace

std::string uri_of(const std::string& input) {
  if (access(input.c_str(), F_OK) != 0 && input.find("://") != std::string::npos &&
      gst_uri_is_valid(input.c_str())) {
    const Owned<gchar> path(g_filename_from_uri(input.c_str(), nullptr, nullptr));
    if (path) check_file(path.get());
    return input;
  }
  check_file(input.c_str());
  return Owned<gchar>(
             g_filename_to_uri(std::filesystem::canonical(input).c_str(), nullptr, nullptr))
      .get();
}

}  // namespace loudness::tool
