// GstLoudnessMeta.
#include <gtest/gtest.h>

#include "tests/gst/rig.h"

namespace loudness::test {
namespace {

std::optional<Fields> meta_on(GstBuffer* buffer) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, "GstLoudnessMeta");
  if (meta == nullptr) return std::nullopt;
  return Fields(Owned<GstStructure>(gst_structure_copy(gst_custom_meta_get_structure(meta))));
}

Fields last_meta(Rig& rig) {
  return meta_on(rig.output().pieces().back().buffer.get())
      .value_or(Fields(Owned<GstStructure>(gst_structure_new_empty("none"))));
}

TEST(Meta, HasTheReadingsAndTheBuffersOwnPeak) {
  Rig rig("ebur128meter attach-meta=true");
  rig.push(tone(-20, 4), {4800});
  for (const char* field : {"momentary-loudness", "shortterm-loudness", "integrated-loudness"}) {
    EXPECT_NEAR(last_meta(rig).number(field), -20, 0.1) << field;
  }
  rig.push(tone(-35, 0.5), {4800});
  EXPECT_NEAR(last_meta(rig).number("momentary-loudness"), -35, 0.1);
  EXPECT_NEAR(last_meta(rig).number("max-true-peak"), -35, 0.1);
  EXPECT_NEAR(rig.stats().number("max-true-peak"), -20, 0.1);
}

TEST(Meta, IsPutOnASharedBufferWithoutCopyingItsSamples) {
  Rig rig("ebur128meter attach-meta=true");
  rig.negotiate({});
  const Owned<GstBuffer> shared = rig.next_buffer(tone(-20, 0.1));
  rig.push(Owned<GstBuffer>(gst_buffer_ref(shared.get())));
  const Piece piece = rig.output().pieces().at(0);
  EXPECT_TRUE(meta_on(piece.buffer.get()));
  EXPECT_FALSE(meta_on(shared.get()));
  EXPECT_EQ(gst_buffer_peek_memory(piece.buffer.get(), 0), gst_buffer_peek_memory(shared.get(), 0));
}

TEST(Meta, IsThereOnlyOnRequestAndLeavesWithTheLoudnessThatItDescribes) {
  Rig plain("ebur128meter");
  plain.push(tone(-20, 0.1));
  EXPECT_EQ(last_meta(plain).name(), "none");

  Rig meter("ebur128meter attach-meta=true");
  meter.push(tone(-20, 0.1), {4800});
  Rig leveler("loudnessleveler");
  leveler.negotiate({});
  leveler.push(Owned<GstBuffer>(gst_buffer_copy(meter.output().pieces().at(0).buffer.get())));
  EXPECT_EQ(last_meta(leveler).name(), "none");
}

}  // namespace
}  // namespace loudness::test
