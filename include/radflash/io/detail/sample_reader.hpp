#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/io/detail/trace_layout.hpp>

namespace radflash::detail {

inline constexpr const char* too_many_samples =
    "the file has more than the limit of 5 million samples";

/// Tells a file that stops in the middle of a row from one that only lacks its last line end.
class TruncationCheck {
 public:
  void see(const Rows& rows) {
    const std::string_view last = rows.fields.back();
    const std::size_t mark = last.find_first_of(".,");
    const std::size_t decimals = mark == std::string_view::npos ? 0 : last.size() - mark;
    if (rows.unfinished() && (rows.fields.size() < fields_ || (regular_ && decimals < decimals_))) {
      rows.fail("the file is truncated in the middle of this row");
    }
    regular_ = fields_ == 0 || (regular_ && decimals == decimals_);
    decimals_ = decimals;
    fields_ = rows.fields.size();
  }

 private:
  std::size_t fields_ = 0;
  std::size_t decimals_ = 0;
  bool regular_ = false;
};

/// The columns of a data block. Without one of times, `time` counts the rows.
struct Samples {
  std::vector<double> time;
  std::vector<double> signal;
  std::vector<double> power;
  std::size_t bad = 0;
  std::vector<std::string> skipped;  ///< what was left out, in words
};

/// Reads a data block to the end of its file. It passes over a few bad samples and a footer.
class SampleReader {
 public:
  SampleReader(const TextFile& file, const DataBlock& data, const TraceColumns& columns)
      : file_(&file), data_(&data), rows_(data.rows), columns_(columns) {}

  Samples read() && {
    for (bool more = true; more; more = rows_.next()) {
      count_row();
      if (!rows_.is_comment() && !is_of_other_channel()) read_row();
    }
    report();
    if (samples_.time.front() == samples_.time.back()) {
      rows_.fail(
          advise("time does not advance: the file is truncated, or time is in another column; ",
                 remedy::name_columns));
    }
    return std::move(samples_);
  }

 private:
  static constexpr double most_bad = 0.03;  // Of the samples.
  static constexpr std::size_t longest_footer = 100;

  struct Faults {
    std::size_t count = 0;
    std::size_t first_line = 0;
    std::string first_cause{};

    void add(const Faults& later) {
      if (count == 0) *this = {0, later.first_line, later.first_cause};
      count += later.count;
    }
  };

  /// In a single column, an empty cell is a blank line. Those that space all the rows do not count.
  void count_row() {
    const std::size_t gap = rows_.line() - last_line_;
    if (last_line_ > 0 && !columns_.time) {
      if (spacing_ == 0) spacing_ = usual_spacing(gap);
      if (const std::size_t empty = gap / spacing_; empty > 1) {
        trailing_.add({empty - 1, last_line_ + 1, "the signal is missing"});
        position_ += empty - 1;
      }
    }
    last_line_ = rows_.line();
  }

  [[nodiscard]] std::size_t usual_spacing(std::size_t gap) const {
    Rows ahead = rows_;
    for (int seen = 0; seen < 5; ++seen) {
      const std::size_t line = ahead.line();
      if (ahead.next()) gap = std::min(gap, ahead.line() - line);
    }
    return gap;
  }

  /// Why a column has no value in the present row; empty if it has one.
  [[nodiscard]] std::string fault_of(std::optional<std::size_t> column,
                                     std::string_view quantity) const {
    if (!column) return {};
    if (*column >= rows_.fields.size() || rows_.fields[*column].empty())
      return join("the ", quantity, " is missing");
    const std::optional<double> value = parse_number(rows_.fields[*column]);
    // Instruments that speak SCPI write 9.9e37 for a value over their range.
    if (value && is_finite(*value) && !(std::abs(*value) >= 9.9e37 && std::abs(*value) < 1e38))
      return {};
    return join("the ", quantity, " ", quote(rows_.fields[*column]), " is not a finite number");
  }

  /// Another channel may have rows of its own.
  [[nodiscard]] bool is_of_other_channel() const {
    if (!columns_.time || !rows_.cell(columns_.signal).empty()) return false;
    const ColumnList own = numeric_columns(rows_);
    if (rows_.cell(*columns_.time).empty())
      return *columns_.time > 0 && !own.empty() && own.front() == 0;
    return parse_number(rows_.cell(*columns_.time)) && !std::ranges::includes(data_->numeric, own);
  }

  /// Whether the rows since the last sample are the header of a segment that goes on from it.
  [[nodiscard]] bool goes_on() const {
    const Header& first = data_->header;
    if (!interlude_.interval || !first.interval) return false;
    if (columns_.time) return true;
    if (!interlude_.start || !first.start || interlude_.interval->of() != first.interval->of())
      return false;
    const double steps = (interlude_.start->of() - first.start->of()) / first.interval->of();
    return std::abs(steps - static_cast<double>(next_position_)) < 0.5;
  }

  /// A row such as a total: it has a label of its own, and its time does not go on from the last.
  [[nodiscard]] bool is_summary(std::string_view time) const {
    const std::vector<double>& before = samples_.time;
    if (before.size() < 2 || rows_.fields.front() == label_) return false;
    const double usual = (before.back() - before.front()) / static_cast<double>(before.size() - 1);
    const double step = parse_number(time).value_or(before.back()) - before.back();
    return step <= 0 || step > 10 * usual;
  }

  void read_row() {
    const std::size_t leading = columns_.time.value_or(columns_.signal);
    const std::string_view first = leading < rows_.fields.size() ? rows_.fields[leading] : "";
    const bool is_keyed =
        leading > 0 && rows_.opens_with_key() && (!columns_.time || is_summary(first));
    const bool is_sample =
        !is_keyed && (parse_number(first) || is_bad_value(first) ||
                      (first.empty() && rows_.count_numbers() > 0 && rows_.fields[0].empty()));
    std::string fault = is_keyed ? "this row is no sample" : fault_of(columns_.time, "time");
    if (fault.empty()) fault = fault_of(columns_.signal, "signal");
    if (fault.empty()) fault = fault_of(columns_.pulse, "pulse");
    if (is_sample && !is_bad_value(rows_.fields.back())) truncation_.see(rows_);
    if (!is_sample && trailing_.count < longest_footer) interlude_.take_pair(rows_);
    if (is_sample) {
      if (words_ && goes_on()) {
        trailing_ = {};
        position_ = next_position_;
      } else if (words_ && !columns_.time) {
        file_->fail(
            trailing_.first_line,
            interlude_.interval
                ? "a segment that does not go on from the last begins here; save each record in a "
                  "file of its own"
                : "words stand among samples that have no times, so these cannot be counted");
      }
      if (words_) interlude_ = {};
      bad_.add(std::exchange(trailing_, {}));
      next_position_ = position_ + 1;
    }
    words_ = !is_sample;
    if (fault.empty()) {
      keep_row();
    } else {
      (is_sample ? bad_ : trailing_).add({1, rows_.line(), std::move(fault)});
    }
    ++position_;
  }

  void keep_row() {
    std::vector<double>& time = samples_.time;
    if (time.size() == max_samples) rows_.fail(too_many_samples);
    const double now =
        columns_.time ? rows_.number(*columns_.time, "time") : static_cast<double>(position_);
    if (!time.empty() && now < time.back()) {
      const Message header =
          time.size() < 30 ? advise("; if the rows above are a header, ", remedy::skip_rows) : "";
      if (columns_.time && is_rising(*data_, columns_.signal)) {
        remedy::Phrase swap = remedy::name_columns;
        const std::string order = join(columns_.signal + 1, ",", *columns_.time + 1);
        swap.value = order;
        rows_.fail(
            advise("time runs backwards, and the signal rises as time would; ", swap, header));
      }
      rows_.fail(advise("time runs backwards, from ", time.back(), " to ", now, header));
    }
    const double value = rows_.number(columns_.signal, "signal");
    const double power = columns_.pulse ? rows_.number(*columns_.pulse, "pulse") : 0;
    if (std::max({std::abs(now), std::abs(value), std::abs(power)}) > 1e100) {
      rows_.fail("this value is too large to be a measurement");
    }
    label_ = rows_.fields.front();
    time.push_back(now);
    samples_.signal.push_back(value);
    if (columns_.pulse) samples_.power.push_back(power);
  }

  void report() {
    const auto share = [&](std::size_t count) {
      return static_cast<double>(count) / static_cast<double>(samples_.time.size() + count);
    };
    if (trailing_.count > longest_footer || samples_.time.empty())
      bad_.add(std::exchange(trailing_, {}));
    if (bad_.count > 0 && share(bad_.count) > most_bad) {
      file_->fail(bad_.first_line, join(bad_.first_cause, "; ", bad_.count, " of ",
                                        samples_.time.size() + bad_.count,
                                        " samples are bad, and at most 3 % may be"));
    }
    if (samples_.time.empty()) rows_.fail("no rows of time and signal were found");
    samples_.bad = bad_.count;
    if (bad_.count > 0) {
      samples_.skipped.push_back(
          join(bad_.count, bad_.count == 1 ? " bad sample was" : " bad samples were",
               " skipped; in line ", bad_.first_line, " ", bad_.first_cause));
    }
    if (trailing_.count > 0) {
      samples_.skipped.push_back(
          join("a footer was skipped, from line ", trailing_.first_line, " on"));
    }
  }

  const TextFile* file_;
  const DataBlock* data_;
  Rows rows_;
  TraceColumns columns_;
  Samples samples_;
  TruncationCheck truncation_;
  Faults bad_;
  Faults trailing_;         // Rows since the last sample: a footer, unless another follows.
  bool words_ = false;      // The last row was no sample.
  Header interlude_;        // What those rows say.
  std::string_view label_;  // The first cell of the last sample.
  std::size_t position_ = 0;
  std::size_t next_position_ = 0;  // After the last sample.
  std::size_t last_line_ = 0;
  std::size_t spacing_ = 0;  // Lines from one row to the next.
};

}  // namespace radflash::detail
