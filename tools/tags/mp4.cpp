#include "tools/tags/mp4.h"

#include <algorithm>
#include <optional>

#include "tools/failure.h"
#include "tools/tags/boxes.h"
#include "tools/tags/numbers.h"

namespace loudness::tags {
namespace {

using namespace std::string_literals;

Box movie_of(const Contents& file) {
  std::vector<Box> movies = Box::around(file).find({"moov"});
  if (movies.empty()) throw tool::Failure("it is damaged: it has no moov box");
  return std::move(movies[0]);
}

std::optional<Box> first_in(const Box& parent, std::string_view type) {
  std::vector<Box> found = parent.find({type});
  return found.empty() ? std::nullopt : std::optional(std::move(found[0]));
}

// What follows the first so many bytes of a child, if there is one.
std::string text_in(const Box& item, std::string_view type, std::uint64_t skipped) {
  constexpr std::uint64_t kLongest = 256;
  const std::optional<Box> box = first_in(item, type);
  if (!box || box->end - box->begin < skipped) return "";
  return item.file->load(box->begin + skipped, std::min(box->end - box->begin - skipped, kLongest));
}

std::string freeform(const Field& field) {
  return make_box("----", make_box("mean", "\0\0\0\0com.apple.iTunes"s) +
                              make_box("name", "\0\0\0\0"s + field.name) +
                              make_box("data", "\0\0\0\1\0\0\0\0"s + field.text));
}

// Phones and FFmpeg name their items in a list of keys, and an item's type is its number there.
std::vector<std::string> keys_of(const Box& meta) {
  std::vector<std::string> names;
  if (std::optional<Box> keys = first_in(meta, "keys"); keys && keys->end - keys->begin >= 8) {
    keys->begin += 8;
    for (const Box& key : keys->children()) names.push_back(key.body());
  }
  return names;
}

void plan_list(const Box& meta, const Box& list, bool is_home, Plan& plan, BoxEditor& editor) {
  const std::string bytes = list.body();
  const std::vector<std::string> keys = keys_of(meta);
  std::vector<Entry> items;
  std::size_t length = 0;
  for (const Box& item : list.children()) {
    const std::uint64_t key = big_endian(item.type) - 1;
    const std::string name = item.type == "----" ? text_in(item, "name", 4)
                             : key < keys.size() ? keys[static_cast<std::size_t>(key)]
                                                 : item.type;
    append(items, slice(bytes, length, item.end - item.offset), name, text_in(item, "data", 8));
    length += items.back().bytes.size();
  }
  // Readers of a list without keys may give up at an item that has no data.
  const auto odd =
      std::ranges::find_if(items, [](const Entry& item) { return item.field.text.empty(); });
  const Plan::List rewritten = plan.rewrite(items, is_home ? freeform : Plan::Writer(),
                                            static_cast<std::size_t>(odd - items.begin()));
  plan.keep(slice(bytes, length));
  editor.replace(list, list.begin, length, rewritten.bytes);
}

// Players look in the first list of the first meta box in the movie's first user data. This makes
// what is missing of that, and returns the list if it is there already.
std::optional<Box> home_in(const Box& movie, Plan& plan, BoxEditor& editor) {
  const std::optional<Box> user_data = first_in(movie, "udta");
  const std::optional<Box> meta = user_data ? first_in(*user_data, "meta") : std::nullopt;
  if (std::optional<Box> list = meta ? first_in(*meta, "ilst") : std::nullopt) return list;

  const std::string list = make_box("ilst", plan.rewrite({}, freeform).bytes);
  const std::string new_meta = make_box(
      "meta", "\0\0\0\0"s + make_box("hdlr", "\0\0\0\0\0\0\0\0mdirappl\0\0\0\0\0\0\0\0\0"s) + list);
  if (meta && text_in(*meta, "hdlr", 8).starts_with("mdir")) {
    editor.append(*meta, list);
  } else if (user_data) {
    editor.replace(*user_data, user_data->begin, 0, new_meta);
  } else {
    editor.append(movie, make_box("udta", new_meta));
  }
  return std::nullopt;
}

}  // namespace

void plan_mp4(const Contents& file, Plan& plan) {
  const Box movie = movie_of(file);
  BoxEditor editor(file);
  const std::optional<Box> home = plan.adds_fields() ? home_in(movie, plan, editor) : std::nullopt;
  std::vector<Box> holders{movie};
  for (Box& track : movie.find({"trak"})) holders.push_back(std::move(track));
  for (std::size_t i = 0; i < holders.size(); ++i) {
    for (const Box& child : holders[i].children()) {
      if (child.type == "udta" && holders[i].type != "udta") holders.push_back(child);
      if (child.type != "meta" && child.type != "udta" && holders[i].type == "udta") {
        plan.keep(child.whole());
      }
      if (child.type != "meta") continue;
      for (const Box& list : child.find({"ilst"})) {
        plan_list(child, list, home && list.offset == home->offset, plan, editor);
      }
    }
  }
  for (const Box& box : Box::around(file).children()) {
    plan.keep(box.type + (box.offset == movie.offset ? "" : std::to_string(box.end - box.offset)));
  }
  plan.edits = editor.finish();
}

std::vector<Edit> adopt_mp4_tags(const Contents& from, const Contents& to) {
  const Box movie = movie_of(to);
  BoxEditor editor(to);
  std::string user_data;
  std::string others;
  for (const Box& box : movie_of(from).children()) {
    if (box.type == "meta") others += box.whole();
    for (const Box& child : box.type == "udta" ? box.children() : std::vector<Box>()) {
      if (child.type != "chpl") user_data += child.whole();
    }
  }
  for (const Box& own : movie.find({"udta"})) {
    for (const Box& chapters : own.find({"chpl"})) user_data += chapters.whole();
    editor.replace(movie, own.offset, own.end - own.offset, "");
  }
  editor.append(movie, make_box("udta", user_data) + others);
  return editor.finish();
}

}  // namespace loudness::tags
