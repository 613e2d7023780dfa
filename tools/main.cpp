// gst-loudness: measures and normalizes files.
#include <gst/gst.h>
#include <gst/pbutils/pbutils.h>

#include <clocale>
#include <string_view>

#include "config.h"
#include "gst/elements.h"
#include "tools/commands/commands.h"
#include "tools/failure.h"
#include "tools/input/decoders.h"
#include "tools/interruption.h"
#include "tools/report/console.h"

namespace loudness::tool {
namespace {

constexpr const char* kUsage = R"(Usage:
  gst-loudness measure [OPTION...] INPUT...         loudness and true peak
  gst-loudness normalize [OPTION...] INPUT OUTPUT   one fixed gain and a limiter
  gst-loudness --version

Each command takes --help.
Exit status: 0 done, 1 not compliant, 2 bad usage or an unreadable input.)";

void start_gstreamer() {
  gst_init(nullptr, nullptr);
  gst_pb_utils_init();
  // The elements are linked in, so the command works wherever the plugin is installed, or is not.
  // But a registry that scans in this process may have loaded the plugin's types already.
  if (g_type_from_name("GstLoudnessFilter") == G_TYPE_INVALID) {
    GST_ELEMENT_REGISTER(ebur128meter, nullptr);
    GST_ELEMENT_REGISTER(truepeaklimiter, nullptr);
  }
  prefer_float_decoders();
  catch_signals();
}

int run(char** arguments) {
  const std::string_view command = arguments[0] != nullptr ? arguments[0] : "";
  if (command == "--version" || command == "--help" || command == "-h") {
    print_line(command == "--version" ? "gst-loudness " VERSION : kUsage);
    return kDone;
  }
  const bool measures = command == "measure";
  if (!measures && command != "normalize") {
    if (!command.empty()) remark("", "there is no command '" + std::string(command) + "'");
    g_printerr("%s\n", kUsage);
    return kFailed;
  }
  const Options options =
      measures ? parse_measure_options(arguments) : parse_normalize_options(arguments);
  start_gstreamer();
  return measures ? run_measure(options) : run_normalize(options);
}

}  // namespace
}  // namespace loudness::tool

int main(int /*argc*/, char** argv) {
  using namespace loudness::tool;
  std::setlocale(LC_ALL, "");
  try {
    const int status = run(argv + 1);
    if (close_console()) return status;
    remark("", "cannot write the results");
  } catch (const std::exception& failure) {
    remark("", failure.what());
  } catch (const Interrupted&) {
    close_console();
    pass_signal_on();
  }
  return kFailed;
}
