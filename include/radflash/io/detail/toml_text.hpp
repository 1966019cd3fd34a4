#pragma once

#include <toml++/toml.h>

#include <algorithm>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/detail/fields.hpp>
#include <radflash/model/stack.hpp>

namespace radflash::detail {

/// The syntax of a setup file. Each fault is an InvalidArgument with the file's name and line.
class TomlText {
 public:
  explicit TomlText(const TextFile& file) : file_(&file) {}

  [[nodiscard]] const std::string& file_name() const { return file_->name(); }

  [[noreturn]] void fail(std::size_t line, const Message& cause) const {
    throw InvalidArgument(advise(file_->name(), ":", std::max<std::size_t>(line, 1), ": ", cause));
  }
  [[noreturn]] void fail(const toml::node& node, const Message& cause) const {
    fail(node.source().begin.line, cause);
  }

  [[nodiscard]] toml::table parse() const {
    constexpr std::size_t most_stops = 5000;  // Each can nest a table, and the parser recurses.
    const std::string_view text = file_->text();
    if (text.size() > max_table_bytes) {
      fail(1, join("the file is over 4 MiB; a setup has at most ", max_layers, " layers of ",
                   max_bands, " bands"));
    }
    std::size_t line = 1;
    std::size_t stops = 0;
    for (const char c : text) {
      line += c == '\n' ? 1 : 0;
      stops = c == '\n' ? 0 : stops + (c == '.' ? 1 : 0);
      if (stops > most_stops) fail(line, "this line is too long; write one value on each");
    }
    try {
      // toml++ 3.3 has undefined behaviour for a letter outside ASCII that stands where TOML allows
      // none.
      std::string ascii(text);
      std::ranges::replace_if(ascii, [](unsigned char c) { return c >= 0x80; }, '?');
      if (ascii != text) static_cast<void>(toml::parse(ascii));
      return toml::parse(text);
    } catch (const toml::parse_error& error) {
      line = std::max<std::size_t>(error.source().begin.line, 1);
      Rows rows(*file_, '\n', line - 1);
      rows.next();
      fail(line, join(quote(trim(rows.text())), " is not valid TOML (", error.description(),
                      "); a value with a unit goes in quotes, as in \"1.2mm\""));
    }
  }

  [[nodiscard]] const toml::table* table_of(const toml::table& top, std::string_view key) const {
    const toml::node* node = top.get(key);
    if (node != nullptr && !node->is_table()) {
      fail(*node, join(key, " must be a table: [", key, "]"));
    }
    return node == nullptr ? nullptr : node->as_table();
  }

  [[nodiscard]] std::vector<const toml::table*> list_of(const toml::table& parent,
                                                        std::string_view key,
                                                        std::string_view title,
                                                        std::size_t most) const {
    const toml::node* node = parent.get(key);
    if (node == nullptr || (node->is_array() && node->as_array()->empty())) return {};
    if (!node->is_array_of_tables()) {
      fail(*node, join(key, " must be a list of tables, each headed [[", title, "]]"));
    }
    const toml::array& list = *node->as_array();
    if (list.size() > most) {
      fail(list[most], join(title, ": there are ", list.size(), " ", key, "s, and at most ", most,
                            " are allowed"));
    }
    std::vector<const toml::table*> tables;
    for (const toml::node& entry : list) tables.push_back(entry.as_table());
    return tables;
  }

 private:
  const TextFile* file_;
};

}  // namespace radflash::detail
