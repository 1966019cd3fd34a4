#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include <radflash/io/detail/fields.hpp>
#include <radflash/io/detail/file_kind.hpp>
#include <radflash/model/remedy.hpp>

namespace radflash::detail {

inline constexpr std::string_view plain_cells_rule =
    "each cell must be a plain number such as -1.5e-3, without a unit or a thousands separator, "
    "between commas, semicolons, tabs or spaces";

/// Whether a digit comes first, but for signs, brackets and quotes.
inline bool opens_with_digit(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\"'([+-.");
  return first != std::string_view::npos && text[first] >= '0' && text[first] <= '9';
}

/// The first row of the longest run that a person would take for samples.
inline std::optional<Rows> apparent_samples(Rows rows) {
  constexpr std::size_t shortest_run = 5;  // A header may hold a date and a few bare values.
  std::optional<Rows> best;
  std::optional<Rows> first;
  std::size_t longest = shortest_run - 1;
  std::size_t run = 0;
  for (std::size_t seen = 0; seen < Rows::most_sampled && rows.next(); ++seen) {
    run = opens_with_digit(rows.text()) ? run + 1 : 0;
    if (run == 1) first = rows;
    if (run > longest) {
      longest = run;
      best = first;
    }
  }
  return best;
}

/// Throws DataError, with what the file is or with a row that cannot be read. `last` is where the
/// search ended.
[[noreturn]] inline void refuse_without_samples(const TextFile& file, const Rows& last,
                                                std::size_t skipped_lines) {
  constexpr const char* finding = "no rows of time and signal were found";
  if (const auto kind = text_kind(file.text())) last.fail(join(finding, ": this is ", *kind));
  if (const auto row = apparent_samples(Rows(file, '\t', skipped_lines))) {
    row->fail(join(finding, ": in rows like ", quote(row->text()), ", ", plain_cells_rule));
  }
  last.fail(finding);
}

/// Throws DataError for data with numbers in `column` alone. A cell after it that only looks like a
/// number may be the signal, so it is quoted.
[[noreturn]] inline void refuse_one_column(const Rows& first, std::size_t column) {
  constexpr std::string_view finding = "a time and a signal are needed in each row, and ";
  Rows rows = first;
  for (std::size_t seen = 0; seen < Rows::most_sampled && (seen == 0 || rows.next()); ++seen) {
    if (rows.fields.size() <= column + 1 || !parse_number(rows.fields[column])) continue;
    const std::string_view cell = rows.fields[column + 1];
    if (opens_with_digit(cell) && !parse_number(cell)) {
      rows.fail(advise(finding, quote(cell), " cannot be read: ", plain_cells_rule,
                       ". If it is not the signal, ", remedy::give_sample_interval));
    }
  }
  first.fail(advise(finding, "this has one number; ", remedy::give_sample_interval));
}

}  // namespace radflash::detail
