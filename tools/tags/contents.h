// The bytes of a file, as they are or as they would be after some edits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace loudness::tags {

class Contents {
 public:
  // Nothing larger is read into memory. It is the most that ID3v2 can hold.
  static constexpr std::uint64_t kLargestTag = (256 << 20) + 20;

  virtual ~Contents() = default;
  [[nodiscard]] virtual std::uint64_t size() const = 0;
  // Zeros for what lies past the end.
  [[nodiscard]] virtual std::string at(std::uint64_t offset, std::size_t count) const = 0;

  // For a count that comes from the file. Throws Failure if it is too large, or not all there.
  [[nodiscard]] std::string load(std::uint64_t offset, std::uint64_t count) const;
};

// Puts `bytes` in the place of the `length` bytes at `offset`.
struct Edit {
  std::uint64_t offset;
  std::uint64_t length;
  std::string bytes;

  [[nodiscard]] std::int64_t growth() const {
    return std::ssize(bytes) - static_cast<std::int64_t>(length);
  }
};

class Edited final : public Contents {
 public:
  // The edits may come in any order, but must not overlap.
  Edited(const Contents& original, std::vector<Edit> edits);

  [[nodiscard]] std::uint64_t size() const override { return size_; }
  [[nodiscard]] std::string at(std::uint64_t offset, std::size_t count) const override;

  [[nodiscard]] const std::vector<Edit>& edits() const { return edits_; }
  // Whether any of the original's bytes would change their place.
  [[nodiscard]] bool moves_bytes() const;

 private:
  const Contents& original_;
  std::vector<Edit> edits_;
  std::vector<std::uint64_t> starts_;  // of each edit's bytes, in the result
  std::uint64_t size_;
};

}  // namespace loudness::tags
