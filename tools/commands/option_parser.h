// GLib's option parser, with a function for each option.
#pragma once

#include <glib.h>

#include <deque>
#include <functional>
#include <string>
#include <vector>

namespace loudness::tool {

class OptionParser {
 public:
  using Take = std::function<void(const std::string&)>;

  void flag(const char* name, const char* help, bool& is_set);
  void value(const char* name, const char* placeholder, const char* help, Take take,
             char letter = 0);

  // `arguments` starts with the command. Returns the operands, or throws Failure. --help exits.
  std::vector<std::string> parse(char** arguments, const char* operands, const char* summary,
                                 const std::string& epilogue);

 private:
  struct Option {
    Take take;
    gchar* text = nullptr;
    gboolean is_set = FALSE;
  };

  std::deque<Option> options_;
  std::vector<GOptionEntry> entries_;
};

}  // namespace loudness::tool
