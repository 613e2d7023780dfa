// Runs tests on the plugins that were just built. A warning or a critical from GLib ends the run.
#include <gst/gst.h>
#include <gtest/gtest.h>

#include <span>

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  gst_init(nullptr, nullptr);
  g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
  // Not through the registry, whose scanner cannot load a plugin that has a sanitizer in it.
  for (const char* path : std::span(argv, static_cast<std::size_t>(argc)).subspan(1)) {
    GError* error = nullptr;
    GstPlugin* plugin = gst_plugin_load_file(path, &error);
    if (plugin == nullptr) g_error("%s", error->message);
    gst_object_unref(plugin);
  }
  return RUN_ALL_TESTS();
}
