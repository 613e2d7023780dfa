#include "gst/common/property.h"

#include <cmath>

namespace loudness::gst {

GParamFlags flags_for(Change change) {
  int flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS;
  flags |= change == Change::Latched ? GST_PARAM_MUTABLE_READY : GST_PARAM_MUTABLE_PLAYING;
  if (change == Change::Controllable) flags |= GST_PARAM_CONTROLLABLE;
  return static_cast<GParamFlags>(flags);
}

Property number_property(PropertyText text, Range range, double Settings::*field, Change change) {
  return {g_param_spec_double(text.name, text.nick, text.blurb, range.lowest, range.highest,
                              range.initial, flags_for(change)),
          [=](Settings& to, const GValue* value) { to.*field = g_value_get_double(value); },
          [=](const Settings& from, GValue* value) { g_value_set_double(value, from.*field); }};
}

Property flag_property(PropertyText text, bool initial, bool Settings::*field) {
  return {g_param_spec_boolean(text.name, text.nick, text.blurb, initial, flags_for(Change::Live)),
          [=](Settings& to, const GValue* value) { to.*field = g_value_get_boolean(value); },
          [=](const Settings& from, GValue* value) { g_value_set_boolean(value, from.*field); }};
}

PropertyStore::PropertyStore(const PropertyTable& table) : table_(table) {
  for (const Property& property : table) {
    if (property.starts_at_default) {
      property.set(settings_, g_param_spec_get_default_value(property.spec));
    }
  }
}

void PropertyStore::set(guint id, const GValue* value) {
  // Not every GLib's range check stops a NaN.
  if (G_VALUE_HOLDS_DOUBLE(value) && std::isnan(g_value_get_double(value))) return;
  const std::scoped_lock lock(mutex_);
  table_[id - 1].set(settings_, value);
  changed_ = true;
}

void PropertyStore::get(guint id, GValue* value) const {
  const std::scoped_lock lock(mutex_);
  table_[id - 1].get(settings_, value);
}

Settings PropertyStore::copy() const {
  const std::scoped_lock lock(mutex_);
  return settings_;
}

bool PropertyStore::refresh(Settings& copy) {
  if (!changed_) return false;
  const std::scoped_lock lock(mutex_);
  changed_ = false;
  copy = settings_;
  return true;
}

}  // namespace loudness::gst
