#include "tools/fetch/bytes.h"

#include <fcntl.h>
#include <poll.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "tools/failure.h"
#include "tools/interruption.h"
#include "tools/text/text.h"

namespace loudness::tool {
namespace {

constexpr std::size_t kHeadBytes = 1 << 16;
constexpr std::size_t kTailBytes = 1 << 17;
constexpr int kTimeoutSeconds = 15;

// In lower case. It is empty for a path, which a name is whenever a file has it.
std::string scheme_of(const std::string& input) {
  const char* scheme = g_uri_peek_scheme(input.c_str());
  const bool is_uri = scheme != nullptr && input.find("://") != std::string::npos &&
                      access(input.c_str(), F_OK) != 0;
  return is_uri ? scheme : "";
}

[[noreturn]] void fail_to_download(int code, const std::string& otherwise) {
  check_for_interruption();
  if (code == AVERROR(ETIMEDOUT)) {
    throw Failure("the connection timed out after " + std::to_string(kTimeoutSeconds) + " s");
  }
  throw Failure(otherwise);
}

}  // namespace

// FFmpeg that is built with OpenSSL may load no certificates unless it is told where they are.
const char* trusted_certificates() {
  if (const char* chosen = g_getenv("SSL_CERT_FILE")) return chosen;
  if (std::strstr(avformat_configuration(), "--enable-openssl") == nullptr) return nullptr;
  for (const char* bundle :
       {"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt",
        "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem"}) {
    if (access(bundle, R_OK) == 0) return bundle;
  }
  return nullptr;
}

void set_download_options(AvOptions& options) {
  options.set("rw_timeout", std::to_string(kTimeoutSeconds * 1000000));
  options.set("protocol_whitelist", "http,https,httpproxy,tcp,tls,crypto");
  options.set("tls_verify", "1");
  if (const char* bundle = trusted_certificates()) options.set("ca_file", bundle);
  options.set("icy", "0");
}

bool Bytes::takes(const std::string& input) {
  const std::string scheme = scheme_of(input);
  return scheme.empty() || scheme == "file" || scheme == "fd" || scheme == "http" ||
         scheme == "https";
}

Bytes::Bytes(const std::string& input) : is_remote_(scheme_of(input).starts_with("http")) {
  is_remote_ ? open_remote(input) : open_local(input);
  if (!is_seekable_) {
    head_.resize(kHeadBytes);
    std::size_t filled = 0;
    for (std::size_t count = 1; count > 0 && filled < kHeadBytes; filled += count) {
      count = receive(&head_[filled], kHeadBytes - filled);
    }
    head_.resize(filled);
    if (filled < kHeadBytes) size_ = filled;
  }
  if (size_ == 0) throw Failure(is_seekable_ ? "the file is empty" : "it is empty");
}

void Bytes::open_local(const std::string& input) {
  const std::string scheme = scheme_of(input);
  if (input == "-" || scheme == "fd") {
    const long number = input == "-"
                            ? STDIN_FILENO
                            : std::strtol(input.c_str() + input.find("://") + 3, nullptr, 10);
    file_ = Descriptor(fcntl(static_cast<int>(number), F_DUPFD_CLOEXEC, 0));
  } else {
    const Owned<gchar> path(scheme.empty() ? g_strdup(input.c_str())
                                           : g_filename_from_uri(input.c_str(), nullptr, nullptr));
    if (!path) throw Failure("it is not a valid file URI");
    // Without O_NONBLOCK, opening a FIFO would wait for its writer through any signal.
    file_ = Descriptor(open(path.get(), O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
  }
  if (file_) state_ = FileState::of(file_.get());
  if (!state_.exists) throw Failure(g_strerror(errno));
  if (S_ISDIR(state_.status.st_mode)) throw Failure("it is a folder");
  if (isatty(file_.get()) != 0) throw Failure("it is a terminal, and not a file or a pipe");
  is_seekable_ = S_ISREG(state_.status.st_mode);
  if (is_seekable_) size_ = state_.status.st_size;
}

void Bytes::open_remote(const std::string& url) {
  AvOptions options;
  set_download_options(options);
  const AVIOInterruptCB interrupt{[](void* /*data*/) { return caught_signal.load(); }, nullptr};
  const std::string scheme = scheme_of(url);
  AVIOContext* opened = nullptr;
  const int code = avio_open2(&opened, (scheme + url.substr(scheme.size())).c_str(), AVIO_FLAG_READ,
                              &interrupt, options.get());
  if (code < 0) fail_to_download(code, "cannot download it: " + error_text(code));
  download_.reset(opened);
}

std::size_t Bytes::receive(void* to, std::size_t most) {
  if (download_) {
    const int count =
        avio_read_partial(download_.get(), static_cast<unsigned char*>(to), static_cast<int>(most));
    if (count < 0 && count != AVERROR_EOF) {
      fail_to_download(count, "the connection was cut before the end");
    }
    return static_cast<std::size_t>(std::max(count, 0));
  }
  for (pollfd waiting{file_.get(), POLLIN, 0};;) {
    check_for_interruption();
    if (poll(&waiting, 1, 100) <= 0) continue;
    const ssize_t count = ::read(file_.get(), to, most);
    if (count >= 0) return static_cast<std::size_t>(count);
    if (errno != EAGAIN && errno != EINTR) throw Failure(g_strerror(errno));
  }
}

std::size_t Bytes::read(void* to, std::size_t most) {
  check_for_interruption();
  std::size_t count = 0;
  if (is_seekable_) {
    const ssize_t result = pread(file_.get(), to, most, static_cast<off_t>(position_));
    if (result < 0) throw Failure(g_strerror(errno));
    count = static_cast<std::size_t>(result);
  } else if (position_ < head_.size()) {
    count = head_.copy(static_cast<char*>(to), most, position_);
  } else if (!size_ && (count = receive(to, most)) == 0) {
    size_ = position_;
  }
  position_ += count;
  if (!is_seekable_) tail_.append(static_cast<char*>(to), count);
  if (tail_.size() > 8 * kTailBytes) tail_.erase(0, tail_.size() - kTailBytes);
  return count;
}

void Bytes::skip_to_end() {
  for (std::string scrap(kHeadBytes, 0); !size_;) read(scrap.data(), scrap.size());
}

std::string Bytes::at(std::uint64_t offset, std::size_t count) const {
  std::string bytes(count, 0);
  if (!is_seekable_) {
    if (offset < head_.size()) head_.copy(bytes.data(), count, offset);
    if (offset < position_ && position_ - offset <= tail_.size()) {
      tail_.copy(bytes.data(), count, tail_.size() - (position_ - offset));
    }
  } else if (offset < size_ &&
             pread(file_.get(), bytes.data(), count, static_cast<off_t>(offset)) < 0) {
    throw Failure(g_strerror(errno));
  }
  return bytes;
}

void Bytes::spool() {
  if (is_seekable_) return;
  const auto fail = [] {
    throw Failure(std::string("cannot keep a copy of it in ") + g_get_tmp_dir() + ": " +
                  g_strerror(errno));
  };
  std::string name = std::string(g_get_tmp_dir()) + "/gst-loudness-XXXXXX";
  Descriptor copy(g_mkstemp_full(name.data(), O_RDWR | O_CLOEXEC, 0600));
  if (!copy || unlink(name.c_str()) != 0) fail();
  std::string piece(kHeadBytes, 0);
  while (const std::size_t count = read(piece.data(), piece.size())) {
    if (!copy.write_at(position_ - count, {piece.data(), count})) fail();
  }
  file_ = std::move(copy);
  download_.reset();
  tail_.clear();
  state_ = FileState::of(file_.get());
  is_seekable_ = true;
  position_ = 0;
}

void Bytes::check_unchanged() const {
  if (is_seekable_ && !FileState::of(file_.get()).is_still(state_)) {
    throw Failure("it changed while it was being read");
  }
}

}  // namespace loudness::tool
