#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/io/detail/header.hpp>
#include <radflash/io/detail/no_samples.hpp>
#include <radflash/io/read_options.hpp>
#include <radflash/lookup.hpp>
#include <radflash/math/statistics.hpp>
#include <radflash/model/remedy.hpp>

namespace radflash::detail {

using ColumnList = std::vector<std::size_t>;

inline ColumnList numeric_columns(const Rows& rows) {
  ColumnList columns;
  for (std::size_t i = 0; i < rows.fields.size(); ++i) {
    if (parse_number(rows.fields[i])) columns.push_back(i);
  }
  return columns;
}

/// The columns that hold numbers in the weightiest run of rows that are alike.
inline ColumnList steady_columns(Rows rows) {
  ColumnList best;
  ColumnList present;
  std::size_t most = 0;
  std::size_t run = 0;
  for (std::size_t seen = 0; most < Rows::enough_weight && seen < Rows::most_sampled && rows.next();
       ++seen) {
    if (rows.is_comment()) continue;
    const ColumnList own = numeric_columns(rows);
    run = (own == present ? run : 0) + (own.empty() ? 0 : rows.weight());
    present = own;
    // Of two single rows, the later is the likelier to be data.
    if (run >= std::max<std::size_t>(most, 1)) {
      most = run;
      best = own;
    }
  }
  return best;
}

/// The numbers of a signal against time, and what stands above them.
class DataBlock {
 public:
  /// Throws DataError if the file has none.
  DataBlock(const TextFile& file, const ReadOptions& options)
      : rows(Rows::guessed(file, options.skip_rows)), numeric(steady_columns(rows)) {
    if (has_decimal_commas()) {
      rows = Rows(file, '\t', options.skip_rows);
      numeric = steady_columns(rows);
    }
    needed_.assign(numeric.begin(),
                   numeric.begin() + std::min<std::ptrdiff_t>(std::ssize(numeric), 2));
    if (options.columns && options.columns->time > 0 &&
        contains(numeric, options.columns->time - 1)) {
      needed_ = {options.columns->time - 1};
      if (contains(numeric, options.columns->signal - 1))
        needed_.push_back(options.columns->signal - 1);
    }
    if (!find_start()) refuse_without_samples(file, rows, options.skip_rows);
    take_side_keys();
    const auto names_result = [](const std::string& title) {
      return has_word(title, {"diffusivity"});
    };
    if (std::ranges::any_of(header.titles, names_result) &&
        !std::ranges::any_of(header.titles, [](const std::string& title) {
          return names_time(title) && !has_word(title, {"half"}) &&
                 title.find("1/2") == std::string::npos;
        })) {
      file.fail(header.title_line,
                "this is a table of results, and holds no shot; export the detector's signal "
                "against time");
    }
  }

  Rows rows;           ///< at the first row of data
  ColumnList numeric;  ///< the columns that hold numbers
  Header header;
  bool has_side_keys = false;

 private:
  /// Some oscilloscopes put their header to the left of the first samples.
  void take_side_keys() {
    constexpr std::size_t rows_searched = 40;
    Rows ahead = rows;
    for (std::size_t seen = 0;
         numeric.front() >= 2 && seen < rows_searched && (seen == 0 || ahead.next()); ++seen) {
      if (!ahead.opens_with_key()) continue;
      header.take_pair(ahead, numeric.front());
      has_side_keys = true;
    }
  }

  /// Whether what look like two columns of whole numbers are one column with decimal commas.
  [[nodiscard]] bool has_decimal_commas() const {
    constexpr std::size_t enough = 100;
    if (rows.delimiter() != ',' || numeric.size() != 2) return false;
    std::size_t count = 0;
    std::size_t rises = 0;
    double before = -infinity;
    for (Rows ahead = rows; count < enough && ahead.next();) {
      if (ahead.is_comment() || numeric_columns(ahead) != numeric) continue;
      const std::string_view whole = ahead.fields[numeric[0]];
      if (ahead.fields.size() != 2 ||
          whole.find_first_not_of("+-0123456789") != std::string_view::npos ||
          ahead.fields[1].find('.') != std::string_view::npos ||
          ahead.text().find(", ") != std::string_view::npos) {
        return false;
      }
      const double value = parse_number(whole).value_or(0);
      rises += value > before ? 1U : 0U;
      before = value;
      ++count;
    }
    // Titles of two columns say otherwise.
    return count >= 20 && 2 * rises < count && !titled_with_commas();
  }

  [[nodiscard]] bool titled_with_commas() const {
    for (Rows ahead = rows; ahead.next() && numeric_columns(ahead) != numeric;) {
      if (ahead.fields.size() == 2 && names_time(ahead.fields[0]) && ahead.count_numbers() == 0 &&
          ahead.text().find('\t') == std::string_view::npos) {
        return true;
      }
    }
    return false;
  }

  [[nodiscard]] bool looks_like_data(const Rows& row) const {
    const auto holds_number = [&](std::size_t i) {
      return i < row.fields.size() && parse_number(row.fields[i]);
    };
    if (row.is_comment() || needed_.empty() || !std::ranges::all_of(needed_, holds_number))
      return false;
    // A single column has no key before it, and a title that blanks cut up is not data.
    if (numeric.size() == 1 && numeric[0] > 0 && row.opens_with_key()) {
      return false;
    }
    return row.delimiter() != ' ' || numeric.size() < row.count_numbers() ||
           row.count_numbers() == row.fields.size() || !is_placeholder(row.fields.back());
  }

  /// The line of a row soon after this one that shows it to be a part of the header; 0 if none
  /// does.
  [[nodiscard]] std::size_t header_ahead() const {
    constexpr std::size_t rows_searched = 30;
    Rows ahead = rows;
    for (std::size_t seen = 0; seen < rows_searched && ahead.next(); ++seen) {
      if (looks_like_data(ahead)) continue;
      if (rows.opens_with_key() && Header::ends_at(ahead)) return ahead.line();

      Rows split = ahead;
      split_as_header(split);
      const bool titles = split.fields.size() >= 2 && split.count_numbers() == 0 &&
                          std::ranges::any_of(split.fields, names_time);
      // Titles above this row make it data, and then more of them open a second record.
      if (titles && !(header.titles_time() && seen >= 3)) return ahead.line();
      if (seen == 0 && !header.titles_time() && !ahead.is_comment() && ahead.opens_with_key()) {
        return ahead.line();
      }
    }
    return 0;
  }

  bool find_start() {
    std::optional<Rows> damaged;  // The first row below the titles that is only part numbers.
    for (std::size_t header_until = 0; rows.next();) {
      if (rows.line() > header_until && looks_like_data(rows)) {
        header_until = header_ahead();
        if (header_until == 0) {
          if (damaged && damaged->line() > header.title_line) rows = *damaged;
          return true;
        }
      }
      // A time before the pulse that cannot be read must not pass for a title.
      const bool is_early = is_ledger_negative(rows.fields.front()) &&
                            std::ranges::all_of(rows.fields, [](std::string_view field) {
                              return parse_number(field) || is_ledger_negative(field);
                            });
      const bool is_part = !rows.is_comment() && rows.line() > header_until &&
                           (is_early || (rows.count_numbers() > 0 && header.titles_time()));
      // A row that opens with a word is a sample only if the data follows it at once.
      if (damaged && (damaged->line() < header.title_line || damaged->opens_with_key()))
        damaged.reset();
      if (is_part && !damaged &&
          (!rows.opens_with_key() || rows.fields.size() == header.titles.size()))
        damaged = rows;
      if (!is_early) header.take(rows);
    }
    return false;
  }

  ColumnList needed_;  // A row of data has numbers in these.
};

/// The first few numbers of a column.
inline std::vector<double> leading_values(const DataBlock& data, std::size_t column) {
  constexpr std::size_t enough = 12;
  std::vector<double> values;
  Rows rows = data.rows;
  for (std::size_t seen = 0; seen < enough; ++seen) {
    const auto value =
        column < rows.fields.size() ? parse_number(rows.fields[column]) : std::nullopt;
    if (value && is_finite(*value)) values.push_back(*value);
    if (!rows.next()) break;
  }
  return values;
}

/// Whether they are whole, and mostly rise by one.
inline bool is_numbering(std::span<const double> values) {
  std::size_t steps = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (values[i] != std::floor(values[i])) return false;
    steps += i > 0 && values[i] == values[i - 1] + 1 ? 1U : 0U;
  }
  return 2 * steps > values.size();
}

/// Whether a column opens as times do: it rises, in steps that are much alike.
inline bool is_rising(const DataBlock& data, std::size_t column) {
  const std::vector<double> values = leading_values(data, column);
  std::vector<double> steps;
  for (std::size_t i = 1; i < values.size(); ++i) steps.push_back(values[i] - values[i - 1]);
  return steps.size() > 3 && std::ranges::min(steps) > std::abs(std::ranges::max(steps)) / 1.5;
}

/// The column with a channel's own times: the nearest before it that holds any.
inline std::optional<std::size_t> own_times(const DataBlock& data, const ColumnList& columns,
                                            std::size_t signal) {
  std::optional<std::size_t> titled;
  std::optional<std::size_t> rising;
  for (const std::size_t i : columns) {
    const std::string_view title = data.header.title(i);
    if (names_time(title) && (i < signal || !titled)) titled = i;
    if (i > 0 && i < signal && title == data.header.title(0) && is_rising(data, i)) rising = i;
  }
  return std::max(titled, rising);
}

/// Counted from 0.
struct TraceColumns {
  std::optional<std::size_t> time;  ///< it may hold sample numbers
  std::size_t signal = 0;
  std::optional<std::size_t> pulse{};
  bool by_shape = false;  ///< the signal is the only channel that is more than noise
};

/// Those whose values range over far more than their noise.
inline ColumnList moving_columns(const DataBlock& data, const ColumnList& columns) {
  ColumnList moving;
  for (const std::size_t column : columns) {
    std::vector<double> values;
    Rows rows = data.rows;
    for (std::size_t seen = 0; seen < Rows::most_sampled && (seen == 0 || rows.next()); ++seen) {
      const auto value = column < rows.fields.size() && !rows.opens_with_key()
                             ? parse_number(rows.fields[column])
                             : std::nullopt;
      if (value && std::abs(*value) < 1e30) values.push_back(*value);
    }
    // Noise alone spans 3.3 deviations between these.
    if (values.size() > 3 &&
        quantile(values, 0.95) - quantile(values, 0.05) > 5 * root_mean_square(roughness(values)))
      moving.push_back(column);
  }
  return moving;
}

/// By their titles, or else by their order. `counted` says that times can do without a column.
inline TraceColumns guess_columns(const DataBlock& data, ColumnList columns, bool counted) {
  ColumnList times;
  ColumnList signals;
  for (const std::size_t i : columns) {
    const std::string_view title = data.header.title(i);
    if (has_word(title, {"modell", "model", "fit"})) continue;
    if (names_time(title)) {
      times.push_back(i);
    } else if (has_word(title, {"signal", "rise", "detector", "voltage", "pulse"})) {
      signals.push_back(i);
    }
  }
  if (columns.size() == 1 && counted) return {std::nullopt, columns[0]};
  if (columns.size() <= 1) refuse_one_column(data.rows, columns.empty() ? 0 : columns[0]);
  if (!times.empty() && signals.size() == 1)
    return {own_times(data, times, signals[0]), signals[0]};
  if (columns.size() == 2 && times.size() == 1 && times[0] == columns[1])
    return {columns[1], columns[0]};
  // Two channels below an empty column of times are no time and signal.
  const bool has_time = !counted || columns[0] == 0 || data.has_side_keys;
  if (has_time &&
      (columns.size() == 2 || (columns.size() == 3 && data.header.lone_numbers.size() == 1))) {
    return {columns[0], columns[1]};
  }
  if (const ColumnList moving = has_time ? ColumnList() : moving_columns(data, columns);
      moving.size() == 1 && times.empty())
    return {std::nullopt, moving[0], std::nullopt, true};
  data.rows.fail(advise("there are ", columns.size(),
                        " columns, and their titles do not say which are the time and the signal; ",
                        remedy::name_columns));
}

inline TraceColumns choose_columns(const DataBlock& data, const ReadOptions& options) {
  const bool counted = options.sample_interval || data.header.interval;
  ColumnList others = data.numeric;
  std::optional<std::size_t> pulse;
  if (options.pulse_column) {
    pulse = require_count("pulse column", *options.pulse_column, 1) - 1;
    std::erase(others, *pulse);
  }
  TraceColumns chosen;
  if (options.columns) {
    chosen.signal = require_count("signal column", options.columns->signal, 1) - 1;
    std::erase(others, chosen.signal);
    const std::optional<std::size_t> own = own_times(data, others, chosen.signal);
    if (options.columns->time > 0) {
      chosen.time = options.columns->time - 1;
    } else if (own || (!others.empty() && others[0] == 0 && !options.sample_interval)) {
      chosen.time = own.value_or(0);
    } else if (!counted) {
      data.rows.fail(advise("no column holds the time; ", remedy::give_sample_interval));
    }
  } else {
    chosen = guess_columns(data, others, counted);
  }
  chosen.pulse = pulse;
  if (chosen.time == chosen.signal || (pulse && (pulse == chosen.time || pulse == chosen.signal))) {
    throw InvalidArgument("the time, the signal and the pulse must be different columns");
  }
  return chosen;
}

}  // namespace radflash::detail
