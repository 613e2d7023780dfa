// Gives a GObject class the pads, the properties and the signals of the Filter that its instances
// own.
#pragma once

#include "gst/common/filter.h"

namespace loudness::gst {

inline void add_pad_template(gpointer klass, const char* name, GstPadDirection direction,
                             Owned<GstCaps> caps) {
  GST_MINI_OBJECT_FLAG_SET(caps.get(), GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  gst_element_class_add_pad_template(
      GST_ELEMENT_CLASS(klass), gst_pad_template_new(name, direction, GST_PAD_ALWAYS, caps.get()));
}

using FilterOf = Filter&(gpointer instance);

// Installs the table, and `stats`.
template <FilterOf filter_of>
void install_filter_properties(gpointer klass, const std::vector<Property>& table) {
  static constexpr guint kStatsId = 1000;
  GObjectClass* object_class = G_OBJECT_CLASS(klass);
  object_class->set_property = [](GObject* object, guint id, const GValue* value,
                                  GParamSpec* /*spec*/) {
    filter_of(object).properties().set(object, id, value);
  };
  object_class->get_property = [](GObject* object, guint id, GValue* value, GParamSpec* /*spec*/) {
    if (id == kStatsId) {
      g_value_take_boxed(value, filter_of(object).stats());
    } else {
      filter_of(object).properties().get(id, value);
    }
  };

  guint id = 0;
  for (const Property& property : table) {
    g_object_class_install_property(object_class, ++id, property.spec);
  }
  g_object_class_install_property(
      object_class, kStatsId,
      g_param_spec_boxed("stats", "Statistics", "The summary message's structure as of now",
                         GST_TYPE_STRUCTURE,
                         static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)));
}

template <FilterOf filter_of>
void add_reset_signal(gpointer klass) {
  const auto reset = +[](GstElement* element) { filter_of(element).reset(); };
  g_signal_new_class_handler("reset", G_TYPE_FROM_CLASS(klass),
                             static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION),
                             G_CALLBACK(reset), nullptr, nullptr, nullptr, G_TYPE_NONE, 0);
}

template <FilterOf filter_of>
void add_start_item_signal(gpointer klass) {
  const auto start_item = +[](GstElement* element, const GstStructure* fields) {
    filter_of(element).start_item(fields);
  };
  g_signal_new_class_handler("start-item", G_TYPE_FROM_CLASS(klass),
                             static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION),
                             G_CALLBACK(start_item), nullptr, nullptr, nullptr, G_TYPE_NONE, 1,
                             GST_TYPE_STRUCTURE | G_SIGNAL_TYPE_STATIC_SCOPE);
}

}  // namespace loudness::gst
