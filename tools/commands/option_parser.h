// GLib's option parser, with a function for each option.
#pragma once

#include <glib.h>

#include <deque>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace loudness::tool {

// From "true", "no", "on" and the like. Throws Failure.
bool truth_from(const std::string& text, const std::string& option);

class OptionParser {
 public:
  using Take = std::function<void(const std::string&)>;

  void flag(const char* name, const char* help, bool& is_set);
  void flag(const char* name, const char* help, Take take);
  void value(const char* name, const char* placeholder, const char* help, Take take,
             char letter = 0);

  // `arguments` starts with the command. Returns the operands, or throws Failure. --help exits.
  std::vector<std::string> parse(char** arguments, const char* operands, const char* summary,
                                 const std::string& epilogue);

  // What the command line has given, by the options' names. A flag is "true".
  [[nodiscard]] const std::map<std::string, std::string>& given() const { return given_; }
  [[nodiscard]] std::vector<std::string> names() const;
  // Takes one of them from elsewhere. Throws Failure.
  void set(const std::string& name, const std::string& text);

 private:
  struct Option {
    std::string name;
    Take take;
    gchar* text = nullptr;
    gboolean is_set = FALSE;
  };

  std::deque<Option> options_;
  std::vector<GOptionEntry> entries_;
  std::map<std::string, std::string> given_;
};

}  // namespace loudness::tool
