#include "gst/common/property_store.h"

#include <cmath>
#include <string>
#include <string_view>

#include "gst/common/debug.h"
#include "gst/common/handles.h"

namespace loudness::gst {
namespace {

std::string text_of(const GValue* value) {
  const Owned<gchar> text(gst_value_serialize(value));
  return text ? text.get() : "";
}

std::vector<std::string> all_values(const std::vector<Property>& table,
                                    const FilterSettings& settings) {
  std::vector<std::string> texts;
  for (const Property& property : table) {
    GValue value = G_VALUE_INIT;
    property.get(settings, g_value_init(&value, property.spec->value_type));
    texts.push_back(text_of(&value));
    g_value_unset(&value);
  }
  return texts;
}

}  // namespace

void PropertyStore::set(GObject* element, guint id, const GValue* value) {
  // Not every GLib's range check stops a NaN.
  if (G_VALUE_HOLDS_DOUBLE(value) && std::isnan(g_value_get_double(value))) return;
  const Property& property = table_[id - 1];
  GST_DEBUG_OBJECT(element, "setting %s to %s", property.spec->name, text_of(value).c_str());

  // A profile supplies other properties, and those that it changes are notified as well.
  const bool is_profile = std::string_view(property.spec->name).ends_with("profile");
  std::vector<std::string> before;
  std::vector<std::string> after;
  bool takes_from_profile = false;
  {
    const std::scoped_lock lock(mutex_);
    if (is_profile) before = all_values(table_, *latest_);
    const unsigned supplied = latest_->delivery.from_profile();
    property.set(*latest_, value);
    takes_from_profile = !is_profile && latest_->delivery.from_profile() != supplied;
    if (is_profile) after = all_values(table_, *latest_);
    changed_ = true;
  }
  if (takes_from_profile) g_object_notify(element, "from-profile");
  for (std::size_t i = 0; i < after.size(); ++i) {
    if (after[i] != before[i] && i != id - 1) g_object_notify_by_pspec(element, table_[i].spec);
  }
}

void PropertyStore::get(guint id, GValue* value) const {
  const std::scoped_lock lock(mutex_);
  table_[id - 1].get(*latest_, value);
}

bool PropertyStore::refresh() {
  if (!changed_) return false;
  const std::scoped_lock lock(mutex_);
  changed_ = false;
  copy_(*latest_, *in_force_);
  return true;
}

}  // namespace loudness::gst
