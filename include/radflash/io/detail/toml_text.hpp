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

  [[nodiscard]] std::string file_name() const { return file_->name(); }

  [[noreturn]] void fail(std::size_t line, std::string_view cause) const {
    throw InvalidArgument(join(file_->name(), ":", std::max<std::size_t>(line, 1), ": ", cause));
  }
  [[noreturn]] void fail(const toml::node& node, std::string_view cause) const {
    fail(node.source().begin.line, cause);
  }

  [[nodiscard]] toml::table parse() const {
    constexpr std::size_t most_stops = 1000;  // Each can nest a table, and the parser recurses.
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
    refuse_bare_letters();
    try {
      return toml::parse(text);
    } catch (const toml::parse_error& error) {
      refuse_syntax(error.source().begin.line, error.description());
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
  [[noreturn]] void refuse_syntax(std::size_t line, std::string_view cause) const {
    fail(line, join(quote(text_of(line)), " is not valid TOML (", cause,
                    "); a value with a unit goes in quotes, as in \"1.2mm\""));
  }

  /// TOML has only ASCII outside its strings and comments. toml++ 3.3 has undefined behaviour for
  /// anything else there, such as the micro sign of a unit without quotes.
  void refuse_bare_letters() const {
    std::size_t line = 1;
    char closer = 0;  // Of the string or comment that is open.
    bool escaped = false;
    for (const char c : file_->text()) {
      if (closer == 0 && static_cast<unsigned char>(c) >= 0x80)
        refuse_syntax(line, "a character outside ASCII");
      if (c == '\n' || (c == closer && !escaped)) {
        closer = 0;
      } else if (closer == 0 && (c == '"' || c == '\'' || c == '#')) {
        closer = c == '#' ? '\n' : c;
      }
      escaped = !escaped && closer == '"' && c == '\\';
      line += c == '\n' ? 1 : 0;
    }
  }

  [[nodiscard]] std::string_view text_of(std::size_t line) const {
    std::string_view text = file_->text();
    for (; line > 1 && text.find('\n') != std::string_view::npos; --line) {
      text.remove_prefix(text.find('\n') + 1);
    }
    return trim(text.substr(0, text.find('\n')));
  }

  const TextFile* file_;
};

}  // namespace radflash::detail
