// Runs tests on the plugins that were just built. A warning or a critical from GLib ends the run.
#include <gst/gst.h>
#include <gtest/gtest.h>

#include <span>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>

// GLib leaks its first table of quarks on purpose. It allocates that before main(), with a stack
// that no suppression could tell from a real leak's.
[[gnu::used, gnu::section(".preinit_array")]] static void (*before_libraries)() = __lsan_disable;

// fontconfig links its configuration by offsets, which LeakSanitizer cannot follow.
extern "C" const char* __lsan_default_suppressions() { return "leak:libfontconfig"; }
#endif

int main(int argc, char** argv) {
#ifdef __SANITIZE_ADDRESS__
  __lsan_enable();
#endif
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
