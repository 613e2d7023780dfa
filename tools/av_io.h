// Lets libavformat read from a function, or write to one.
#pragma once

#include <algorithm>
#include <cstdint>
#include <exception>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "tools/av.h"

namespace loudness::tool {

// Waits for more bytes, and gives none at the end.
using Fetch = std::function<std::string()>;

// What a function throws must not pass through C code, so it is kept for checked().
class AvIo {
 public:
  using Read = std::function<std::size_t(std::span<char>)>;  // 0 at the end
  using Seek = std::function<std::int64_t(std::int64_t offset, int whence)>;
  using Write = std::function<void(std::string_view)>;

  AvIo(Read read, Seek seek) : read_(std::move(read)), seek_(std::move(seek)) { open(); }
  explicit AvIo(Write write) : write_(std::move(write)) { open(); }
  explicit AvIo(Fetch fetch)
      : AvIo(
            [fetch = std::move(fetch), piece = std::string(),
             taken = std::size_t{0}](std::span<char> to) mutable {
              if (taken == piece.size()) {
                piece = fetch();
                taken = 0;
              }
              const std::size_t count = piece.copy(to.data(), to.size(), taken);
              taken += count;
              return count;
            },
            nullptr) {}
  AvIo(const AvIo&) = delete;
  AvIo& operator=(const AvIo&) = delete;
  ~AvIo() = default;

  [[nodiscard]] AVIOContext* get() const { return io_.get(); }

  // For the result of a call that has used it.
  [[nodiscard]] int checked(int code) const {
    if (failure_) std::rethrow_exception(failure_);
    return code;
  }

  // As a Fetch, beginning with what libavformat has only looked at.
  [[nodiscard]] std::string fetch() const {
    std::string bytes(kBufferBytes, 0);
    const int count =
        avio_read_partial(get(), reinterpret_cast<unsigned char*>(bytes.data()), kBufferBytes);
    bytes.resize(static_cast<std::size_t>(std::max(count, 0)));
    return bytes;
  }

 private:
  static constexpr int kBufferBytes = 1 << 16;

  void open() {
    const auto transfer = [](void* self, auto* data, int size) {
      return static_cast<AvIo*>(self)->transfer(
          {const_cast<char*>(reinterpret_cast<const char*>(data)), static_cast<std::size_t>(size)});
    };
    const auto seek = +[](void* self, std::int64_t offset, int whence) {
      return static_cast<AvIo*>(self)->seek_(offset, whence);
    };
    io_ = allocated(avio_alloc_context(static_cast<unsigned char*>(av_malloc(kBufferBytes)),
                                       kBufferBytes, write_ ? 1 : 0, this, transfer, transfer,
                                       seek_ ? seek : nullptr));
  }

  int transfer(std::span<char> bytes) try {
    if (failure_) return AVERROR_EOF;
    if (write_) write_({bytes.data(), bytes.size()});
    const std::size_t count = write_ ? bytes.size() : read_(bytes);
    return count > 0 ? static_cast<int>(count) : AVERROR_EOF;
  } catch (...) {
    failure_ = std::current_exception();
    return AVERROR_EOF;
  }

  Read read_;
  Seek seek_;
  Write write_;
  std::exception_ptr failure_;
  Av<AVIOContext> io_;
};

}  // namespace loudness::tool
