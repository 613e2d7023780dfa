// Readings by the names of the meter's summary message.
#pragma once

#include <gst/gst.h>

#include <memory>

#include "gst/common/handles.h"

namespace loudness::tool {

class Summary {
 public:
  explicit Summary(GstStructure* taken) : fields_(taken, gst::Unref{}) {}

  static Summary stats_of(GstElement* element) {
    GstStructure* stats = nullptr;
    g_object_get(element, "stats", &stats, nullptr);
    return Summary(stats);
  }

  [[nodiscard]] const GstStructure* fields() const { return fields_.get(); }
  [[nodiscard]] double number(const char* name) const { return g_value_get_double(at(name)); }
  [[nodiscard]] guint64 count(const char* name) const { return g_value_get_uint64(at(name)); }
  [[nodiscard]] bool flag(const char* name) const { return g_value_get_boolean(at(name)); }

  [[nodiscard]] double lufs() const { return number("integrated-loudness"); }
  [[nodiscard]] double true_peak() const { return number("max-true-peak"); }
  [[nodiscard]] GstClockTime duration() const { return count("measured-duration"); }

 private:
  [[nodiscard]] const GValue* at(const char* name) const {
    return gst_structure_get_value(fields(), name);
  }

  std::shared_ptr<GstStructure> fields_;
};

}  // namespace loudness::tool
