#include "gst/lookahead/upstream_queues.h"

#include <algorithm>
#include <set>
#include <string_view>
#include <vector>

#include "gst/common/debug.h"
#include "gst/common/handles.h"

namespace loudness::gst {
namespace {

constexpr GstClockTime kHarmless = 50 * GST_MSECOND;
constexpr GstClockTime kSpare = GST_SECOND;
constexpr guint64 kMostBytesPerSecond = 125'000'000;

std::string_view factory_of(gpointer element) {
  GstElementFactory* factory = gst_element_get_factory(GST_ELEMENT(element));
  return factory != nullptr ? GST_OBJECT_NAME(factory) : "";
}

// A limit of 0 is none.
template <typename Number>
void raise(GstElement* queue, const char* limit, Number least) {
  Number now = 0;
  g_object_get(queue, limit, &now, nullptr);
  if (now == 0 || now >= least) return;
  GST_INFO_OBJECT(queue, "raising %s for a look-ahead downstream", limit);
  g_object_set(queue, limit, least, nullptr);
}

void widen(GstElement* element, GstClockTime lookahead) {
  if (factory_of(element) != "multiqueue") return;
  const Owned<GstElement> bin(GST_ELEMENT_CAST(gst_element_get_parent(element)));
  if (!bin || !(factory_of(bin.get()).starts_with("decodebin") ||
                factory_of(bin.get()) == "urisourcebin")) {
    return;
  }
  const GstClockTime time = lookahead + kSpare;
  raise<guint64>(element, "min-interleave-time", time);
  raise<guint64>(element, "max-size-time", time);
  raise(element, "max-size-bytes",
        static_cast<guint>(gst_util_uint64_scale(time, kMostBytesPerSecond, GST_SECOND)));
}

}  // namespace

void widen_upstream_queues(GstPad* sink_pad, GstClockTime lookahead) {
  if (lookahead < kHarmless) return;
  struct Walk {
    std::vector<Owned<GstPad>> ahead;
    std::set<GstPad*> seen;
  } walk;
  walk.ahead.emplace_back(GST_PAD(gst_object_ref(sink_pad)));
  while (!walk.ahead.empty()) {
    const Owned<GstPad> source(gst_pad_get_peer(walk.ahead.back().get()));
    walk.ahead.pop_back();
    if (!source || !walk.seen.insert(source.get()).second) continue;
    if (const Owned<GstElement> element{gst_pad_get_parent_element(source.get())}) {
      widen(element.get(), lookahead);
    }
    gst_pad_forward(
        source.get(),
        [](GstPad* pad, gpointer data) -> gboolean {
          static_cast<Walk*>(data)->ahead.emplace_back(GST_PAD(gst_object_ref(pad)));
          return FALSE;
        },
        &walk);
  }
}

}  // namespace loudness::gst
