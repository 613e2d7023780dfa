// Transport packets among other bytes, and headers that no encoder at hand writes.
#include <gtest/gtest.h>

#include <random>
#include <string>

#include "tools/decode/audio_frames.h"
#include "tools/decode/ts_framer.h"
#include "tools/decode/ts_packet.h"

namespace loudness::tool {
namespace {

// Its PID has the sync byte in it.
std::string numbered_packet(int number) {
  std::string packet = "\x47\x01\x47\x10";
  packet.resize(TsPacket::kSize, static_cast<char>(number));
  return packet;
}

TEST(TsFramer, FindsEveryWholePacketHoweverTheBytesAreCut) {
  std::mt19937 random(1);
  for (const std::size_t spacing : {188U, 192U, 204U}) {
    std::string bytes = "junk";
    std::string wanted;
    for (int number = 0; number < 60; ++number) {
      if (number % 7 == 0) bytes += std::string("\x80\x21\0\0\x47\0\0\0\0\0\0\1", 12);
      std::string packet = numbered_packet(number);
      if (number != 40) wanted += packet;
      packet.resize(number == 40 ? 100 : number == 22 ? spacing + 50 : spacing);
      bytes += packet;
    }
    for (const std::size_t most : {1U, 100U, 5000U, 100000U}) {
      TsFramer framer;
      std::string found;
      for (std::size_t at = 0, size = 0; at < bytes.size(); at += size) {
        size = 1 + random() % most;
        found += framer.add(std::string_view(bytes).substr(at, size));
      }
      // A packet is given at once, so one that was cut short may be out before that shows.
      const std::size_t cut = 40 * TsPacket::kSize;
      EXPECT_EQ(found.substr(0, cut), wanted.substr(0, cut));
      EXPECT_TRUE(found.ends_with(wanted.substr(cut + TsPacket::kSize)));
      EXPECT_EQ(found.size(), wanted.size());
    }
    EXPECT_TRUE(TsFramer::recognizes(bytes));
  }
  EXPECT_FALSE(TsFramer::recognizes(std::string(2048, 'G')));
}

std::string frame_of(const std::string& bits, std::size_t size) {
  std::string frame(size, 0);
  std::size_t place = 0;
  for (const char bit : bits) {
    if (bit == '1') frame[place / 8] = static_cast<char>(frame[place / 8] | 0x80 >> place % 8);
    if (bit != ' ') ++place;
  }
  return frame;
}

// The fields are those of ATSC A/52, tables 5.2 and E1.2, and of ETSI TS 103 420, 8.3.1.
TEST(FrameInspector, FindsAtmosSubstreamsAndDualMono) {
  const std::string sync = "00001011 01110111 ";
  const std::string surround = " 00000111111 00 11 111 1 10000 11111 0 0 0 ";
  const std::string plain = frame_of(sync + "00 000" + surround + "0", 128);
  const std::string atmos =
      frame_of(sync + "00 000" + surround + "1 000001 0000000 1 00010000", 128);
  const std::string second = frame_of(sync + "00 001" + surround + "0", 128);
  const std::string dual = frame_of(sync + "0000000000000000 00 000000 01000 000 000", 128);
  FrameInspector inspector;
  EXPECT_FALSE(inspector.inspect(plain).has_atmos);
  EXPECT_TRUE(inspector.inspect(atmos).has_atmos);
  EXPECT_EQ(inspector.inspect(plain).services(), 1);
  EXPECT_TRUE(inspector.inspect(plain + second).has_further_substream());
  EXPECT_DOUBLE_EQ(inspector.inspect(plain + second).seconds, 0.032);
  EXPECT_EQ(substream_of(plain + second, 1), plain);
  EXPECT_TRUE(inspector.inspect(dual).is_dual_mono);
}

}  // namespace
}  // namespace loudness::tool
