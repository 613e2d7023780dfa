// Typed access to a message's structure. A missing field, or one of another type, fails the test.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "gst/common/handles.h"

namespace loudness::test {

using gst::Owned;

class Fields {
 public:
  explicit Fields(Owned<GstStructure> structure) : structure_(std::move(structure)) {}

  static Fields stats_of(GstElement* element) {
    GstStructure* stats = nullptr;
    g_object_get(element, "stats", &stats, nullptr);
    return Fields(Owned<GstStructure>(stats));
  }

  [[nodiscard]] const GstStructure* structure() const { return structure_.get(); }
  [[nodiscard]] std::string name() const { return gst_structure_get_name(structure()); }
  [[nodiscard]] std::string text() const {
    return Owned<gchar>(gst_structure_to_string(structure())).get();
  }
  [[nodiscard]] bool has(const char* field) const {
    return gst_structure_has_field(structure(), field);
  }

  [[nodiscard]] double number(const char* field) const {
    return g_value_get_double(value(field, G_TYPE_DOUBLE));
  }
  [[nodiscard]] guint64 count(const char* field) const {
    return g_value_get_uint64(value(field, G_TYPE_UINT64));
  }
  [[nodiscard]] int index(const char* field) const {
    return g_value_get_int(value(field, G_TYPE_INT));
  }
  [[nodiscard]] bool flag(const char* field) const {
    return g_value_get_boolean(value(field, G_TYPE_BOOLEAN));
  }
  [[nodiscard]] std::string string(const char* field) const {
    return g_value_get_string(value(field, G_TYPE_STRING));
  }
  [[nodiscard]] std::vector<double> numbers(const char* field) const {
    return array<double>(field, g_value_get_double);
  }
  [[nodiscard]] std::vector<std::string> strings(const char* field) const {
    return array<std::string>(field, g_value_get_string);
  }

 private:
  [[nodiscard]] const GValue* value(const char* field, GType type) const {
    if (!gst_structure_has_field_typed(structure(), field, type)) {
      throw std::out_of_range(std::string("no ") + g_type_name(type) + " called " + field);
    }
    return gst_structure_get_value(structure(), field);
  }

  template <typename T, typename Get>
  std::vector<T> array(const char* field, Get get) const {
    const GValue* entries = value(field, GST_TYPE_ARRAY);
    std::vector<T> all(gst_value_array_get_size(entries));
    for (guint i = 0; i < all.size(); ++i) all[i] = get(gst_value_array_get_value(entries, i));
    return all;
  }

  std::shared_ptr<GstStructure> structure_;
};

}  // namespace loudness::test
