#include "tools/report/json_line.h"

#include <cmath>

#include "tools/report/console.h"
#include "tools/report/text.h"

namespace loudness::tool {
namespace {

JsonNode* number_node(double value) {
  JsonNode* node = json_node_alloc();
  return std::isfinite(value) ? json_node_init_double(node, value) : json_node_init_null(node);
}

JsonNode* node_of(const GValue* value) {
  if (G_VALUE_HOLDS_DOUBLE(value)) return number_node(g_value_get_double(value));
  JsonNode* node = json_node_alloc();
  if (G_VALUE_HOLDS_BOOLEAN(value)) return json_node_init_boolean(node, g_value_get_boolean(value));
  if (G_VALUE_HOLDS_INT(value)) return json_node_init_int(node, g_value_get_int(value));
  if (G_VALUE_HOLDS_UINT64(value)) {
    const guint64 count = g_value_get_uint64(value);
    return GST_CLOCK_TIME_IS_VALID(count) ? json_node_init_int(node, static_cast<gint64>(count))
                                          : json_node_init_null(node);
  }
  JsonArray* entries = json_array_new();
  for (guint i = 0; i < gst_value_array_get_size(value); ++i) {
    json_array_add_element(entries,
                           number_node(g_value_get_double(gst_value_array_get_value(value, i))));
  }
  json_node_take_array(json_node_init(node, JSON_NODE_ARRAY), entries);
  return node;
}

}  // namespace

void JsonLine::text(const char* name, const std::string& value) {
  json_object_set_string_member(object_, name, valid_utf8(value).c_str());
}

void JsonLine::texts(const char* name, const std::vector<std::string>& values) {
  JsonArray* entries = json_array_new();
  for (const std::string& value : values) {
    json_array_add_string_element(entries, valid_utf8(value).c_str());
  }
  json_object_set_array_member(object_, name, entries);
}

void JsonLine::number(const char* name, double value) {
  json_object_set_member(object_, name, number_node(value));
}

void JsonLine::fields(const Summary& summary) {
  for (gint i = 0; i < gst_structure_n_fields(summary.fields()); ++i) {
    const char* name = gst_structure_nth_field_name(summary.fields(), static_cast<guint>(i));
    json_object_set_member(object_, name, node_of(gst_structure_get_value(summary.fields(), name)));
  }
}

void JsonLine::print() const {
  JsonNode* root = json_node_init_object(json_node_alloc(), object_);
  const Owned<gchar> compact(json_to_string(root, FALSE));
  json_node_unref(root);
  // json-glib 1.6 lets this one control character through, which no parser accepts.
  std::string line;
  for (const char* at = compact.get(); *at != 0; ++at) {
    line += *at == '\x1f' ? "\\u001f" : std::string(1, *at);
  }
  print_line(line);
}

}  // namespace loudness::tool
