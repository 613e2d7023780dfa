// Finds the 188-byte packets of a transport stream in bytes as they arrive.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace loudness::tool {

// It leaves out what lies between the packets: the timestamps of 192-byte packets, the parity of
// 204-byte packets, RTP headers and junk. The bytes may be cut into pieces anywhere. Once it is in
// sync, which takes four packets, each packet is given as soon as its last byte has come.
class TsFramer {
 public:
  // Whether the bytes with which a stream begins are those of a transport stream.
  static bool recognizes(std::string_view head);

  // Both return whole packets, which are valid until the next call.
  std::string_view add(std::string_view bytes);
  std::string_view finish();

 private:
  std::string_view take_packets(bool is_last);

  std::string bytes_;
  std::string packets_;
  std::size_t spacing_ = 0;  // from one packet to the next, or 0 while out of sync
  std::size_t next_ = 0;     // the place in bytes_ where a packet or an RTP header is due
};

}  // namespace loudness::tool
