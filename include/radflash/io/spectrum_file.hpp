#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <numbers>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/io/detail/table.hpp>
#include <radflash/model/spectrum.hpp>

namespace radflash {

inline constexpr std::size_t max_spectrum_bytes = std::size_t{16} << 20U;  ///< in its file

namespace detail {

inline bool names_wavelength(std::string_view title) {
  return has_word(title,
                  {"wavelength", "wavelengths", "wavenumber", "wavenumbers", "wave", "wl", "wn",
                   "lambda", "\u03BB", "nu", "\u03BD", "wellenl\u00E4nge", "wellenzahl"});
}

class SpectrumReader {
 public:
  explicit SpectrumReader(const TextFile& file)
      : table_(file, {"wavelength", names_wavelength, names_wavelength, max_spectrum_bytes}) {
    for (std::string& title : table_.titles)
      substitute(title, {{"_1/", " per "}, {" 1/", " per "}, {"_1_", " per "}});
    find_abscissa();
    find_absorption();
    if (const auto column = named({"scattering", "scatter", "streuung"}, "scattering"))
      scattering_ = per_length(*column, "scattering");
    if (const auto column = named({"anisotropy", "asymmetry", "g"}, "anisotropy"))
      anisotropy_ = {*column, {"anisotropy", "", ""}};
  }

  Spectrum read() && {
    std::vector<SpectrumRow> rows;
    table_.for_each_row([&](Rows& at) {
      if (rows.size() == max_spectrum_rows)
        at.fail(join("a spectrum has at most ", max_spectrum_rows, " rows; keep every second one"));
      rows.push_back(read_row(at));
    });
    if (2 * negative_ > rows.size())
      table_.first.fail(
          "most rows are negative, so this is no absorption; check the column and its baseline");
    if (negative_ > 0) note(negative_, "a negative coefficient, which was taken as 0");
    put_in_order(rows);
    if (rows.front().wavelength == rows.back().wavelength)
      table_.first.fail("all the rows are at one wavelength");
    return Spectrum(std::move(rows), std::move(notes_));
  }

 private:
  [[nodiscard]] std::optional<std::size_t> named(std::initializer_list<std::string_view> names,
                                                 std::string_view words) const {
    return table_.only_column(
        [&](const std::string& title) {
          return &title != &table_.titles[table_.key] && has_word(title, names) &&
                 !has_word(title, {"u", "error", "uncertainty", "sd"});
        },
        words);
  }

  /// In its title, or else in its first cell.
  [[nodiscard]] bool has_unit(std::size_t column, std::string_view si) const {
    const LeadingNumber cell(table_.first.cell(column));
    return TitleUnit(table_.titles[column], si).unit ||
           (!cell.rest.empty() && unit_after(cell, si));
  }

  void find_abscissa() {
    const std::size_t key = table_.key;
    is_wavenumber_ = has_unit(key, "1/m");
    if (!is_wavenumber_ && !has_unit(key, "m"))
      table_.first.fail(
          "the wavelength has no unit; title its column as in wavelength (um), or wavenumber "
          "(1/cm)");
    const Measure measure = is_wavenumber_ ? Measure{"wavenumber", "1/m", "1/cm", 1e7}
                                           : Measure{"wavelength", "m", "um", 1e-4};
    abscissa_ = {key, measure, titled_unit(table_.first, table_.titles[key], measure)};
  }

  [[nodiscard]] Column per_length(std::size_t column, std::string_view words) const {
    const Measure measure{words, "1/m", "1/m"};
    const std::optional<Unit> unit = table_.unit_of(table_.titles[column], measure);
    if (!unit && !has_unit(column, "1/m"))
      table_.first.fail(join("the ", words, " has no unit; title its column as in ", words,
                             " (1/cm), or as k if it is the extinction index"));
    return {column, measure, unit};
  }

  void find_absorption() {
    std::optional<std::size_t> column =
        named({"absorption", "alpha", "\u03B1", "abs"}, "absorption");
    if (!column) column = named({"k", "kappa", "\u03BA", "extinction"}, "absorption");
    if (!column && named({"absorbance", "transmittance", "transmission", "t", "a", "reflectance"},
                         "absorption"))
      table_.first.fail(
          "an absorbance or a transmittance depends on the specimen's thickness and its faces; "
          "work out the absorption coefficient, and title it as in absorption (1/cm)");
    if (!column) column = table_.value_column({}, {"absorption", "1/m", "1/m"});
    const std::string& title = table_.titles[*column];
    is_index_ = !has_unit(*column, "1/m") && has_word(title, {"k", "extinction", "index"});
    if (!is_index_ && has_word(title, {"extinction"}) && named({"scattering"}, "scattering"))
      table_.first.fail(join(
          quote(title), " may include the scattering; give the absorption alone, and title it so"));
    const Measure index{"extinction index", "", ""};
    absorption_ = is_index_
                      ? Column{*column, index,
                               has_word(title, {"ppm"}) || title.find("10") != std::string::npos
                                   ? titled_unit(table_.first, title, index)
                                   : std::nullopt}
                      : per_length(*column, "absorption");
  }

  SpectrumRow read_row(Rows& at) {
    const double place = abscissa_.read(at);
    SpectrumRow row{is_wavenumber_ ? 1 / std::max(place, 1e-9) : place};
    if (row.wavelength < 1e-8 || row.wavelength > 1e-2)
      at.fail(join("the ", abscissa_.measure.words, " ", quote(at.cell(abscissa_.index)),
                   " is far from any light, of 10 nm to 10 mm; check the unit in its title"));
    auto& [absorption, scattering, anisotropy] = row.optics;
    absorption = absorption_.read(at) * (is_index_ ? 4 * std::numbers::pi / row.wavelength : 1);
    scattering = scattering_ ? scattering_->read(at) : 0;
    anisotropy = anisotropy_ ? anisotropy_->read(at) : 0;
    if (!anisotropy_range.contains(anisotropy)) at.fail("the anisotropy must lie between -1 and 1");
    if (std::max(absorption, scattering) > extinction_range.upper)
      at.fail("a coefficient is over 1e12 /m; check the unit in its title");
    negative_ += std::min(absorption, scattering) < 0 ? 1U : 0U;
    absorption = std::max(absorption, 0.0);
    scattering = std::max(scattering, 0.0);
    return row;
  }

  /// Either order is usual. Rows at one wavelength keep theirs, since they may be a step.
  void put_in_order(std::vector<SpectrumRow>& rows) {
    if (rows.front().wavelength > rows.back().wavelength) std::ranges::reverse(rows);
    std::multimap<double, Extinction> sorted;
    std::size_t astray = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      astray += i > 0 && rows[i].wavelength < rows[i - 1].wavelength ? 1U : 0U;
      sorted.emplace_hint(sorted.end(), rows[i].wavelength, rows[i].optics);
    }
    rows.clear();
    std::size_t repeated = 0;
    for (const auto& [wavelength, optics] : sorted) {
      repeated += !rows.empty() && rows.back().wavelength == wavelength ? 1U : 0U;
      rows.push_back({wavelength, optics});
    }
    if (astray > 0) note(astray, "a wavelength out of order, and the rows were sorted");
    if (repeated > 0) note(repeated, "a repeated wavelength, which was taken as a step");
  }

  void note(std::size_t count, std::string_view what) {
    notes_.push_back(join(
        count, count == 1 ? " row of the spectrum has " : " rows of the spectrum have ", what));
  }

  TitledTable table_;
  Column abscissa_;
  Column absorption_;
  std::optional<Column> scattering_;
  std::optional<Column> anisotropy_;
  bool is_wavenumber_ = false;
  bool is_index_ = false;
  std::size_t negative_ = 0;
  std::vector<std::string> notes_;
};

}  // namespace detail

/// Reads the absorption or the extinction index, and perhaps the scattering and the anisotropy,
/// against wavelength or wavenumber. The titles name the units. Throws a DataError that names the
/// file and the line. Format: docs/reference/spectra.md.
[[nodiscard]] inline Spectrum read_spectrum(const TextFile& file) {
  return detail::SpectrumReader(file).read();
}

}  // namespace radflash
