#pragma once

#include <array>
#include <cstddef>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/report/detail/campaign_facts.hpp>
#include <radflash/report/detail/svg_plot.hpp>

namespace radflash::detail {

/// An element around text, which stays text. `opening` may hold attributes after the name.
inline std::string element(std::string_view opening, std::string_view text) {
  return join("<", opening, ">", escape(text), "</", opening.substr(0, opening.find(' ')), ">");
}

inline std::string html_row(std::string_view cell, std::initializer_list<std::string_view> values) {
  std::string row = "<tr>";
  for (const std::string_view value : values) row += element(cell, value);
  return row + "</tr>\n";
}

/// Empty if there are no facts.
inline std::string fact_table(std::string_view heading, std::span<const Fact> facts) {
  if (facts.empty()) return {};
  std::string html =
      join("<div>", heading.empty() ? "" : element("h3", heading), "<table class='facts'>");
  for (const Fact& fact : facts)
    html += join("<tr>", element("th", fact.label), element("td", fact.value), "</tr>\n");
  return html + "</table></div>\n";
}

/// Empty if there are no rows. On a narrow screen it scrolls.
inline std::string sheet_table(const Sheet& sheet, std::string_view kind) {
  if (sheet.rows.empty()) return {};
  const auto row = [&](const std::vector<SheetCell>& cells, std::string_view cell) {
    constexpr std::array classes{"", " class='wide'", " class='flag'", " class='part'"};
    std::string html = "<tr>";
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const SheetCell::Kind own =
          sheet.titles[i].kind == SheetCell::Kind::minor ? SheetCell::Kind::minor : cells[i].kind;
      html += element(join(cell, classes.at(static_cast<std::size_t>(own))), cells[i].text);
    }
    return html + "</tr>\n";
  };
  std::string html = join("<div class='wider'><table class='", kind, "'><thead>",
                          row(sheet.titles, "th"), "</thead>");
  for (const std::vector<SheetCell>& cells : sheet.rows) html += row(cells, "td");
  return html + "</table></div>\n";
}

inline std::string html_list(std::string_view kind, std::span<const std::string> items) {
  std::string html;
  for (const std::string& item : items) html += element("li", item);
  return items.empty() ? html : join("<ul class='", kind, "'>", html, "</ul>\n");
}

/// Colour is never the only sign, and borders carry it, since backgrounds do not print.
inline constexpr std::string_view report_style = R"css(
body{font:16px/1.45 system-ui,sans-serif;color:#1c2128;background:#fff;max-width:980px;margin:0 auto;padding:1em;overflow-wrap:anywhere}
h1,h2{font-size:1.35em;margin:0 0 .3em}h3{font-size:1em;margin:1.3em 0 .3em}a{color:#0b5cad}p{margin:.3em 0}
section+section{margin-top:2.5em;padding-top:1.2em;border-top:2px solid #1c2128}
.answer{font-size:2.3em;font-weight:700;line-height:1.15}.answer small{font-size:.5em;font-weight:400}
.quiet,footer{color:#57606a}footer{margin-top:2.5em;font-size:.85em}
.verdict{font-weight:600;margin:.7em 0;padding:.4em .7em;border-left:6px solid}
.sound{color:#116329}.check{color:#8a5a00}.unreliable,.failed{color:#b3261e}
p.sound{background:#eaf7ee}p.check{background:#fff6dd}p.unreliable,p.failed{background:#fdecea}
ul,ol{margin:.4em 0;padding-left:1.4em}.notes{color:#57606a;font-size:.92em}
.pair{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(100%,330px),1fr));gap:0 1.5em}
.plots{grid-template-columns:repeat(2,minmax(0,1fr));margin-top:1em}
svg{width:100%;height:auto;display:block;font-size:12px}.trend{max-width:640px}
table{border-collapse:collapse;width:100%;font-size:.92em;font-variant-numeric:tabular-nums}
td,th{padding:.22em .7em .22em 0;text-align:left;vertical-align:top;border-bottom:1px solid #d8dee4}
.facts th{font-weight:400;color:#57606a;width:38%}.number{white-space:nowrap}
.means{margin-bottom:1em}.means td:nth-child(2){font-weight:700}.means th,.means td,.shots thead th,.words{overflow-wrap:normal}.settings{font-size:.82em;table-layout:fixed}.settings th:nth-child(2){width:42%}.settings th:first-child{width:24%}
.tables{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,320px),1fr));gap:0 1.5em}
.budget{font-size:.85em}.budget h4{margin:.9em 0 .1em}.budget h4::first-letter{text-transform:uppercase}.parts th{font-weight:400;color:#57606a;vertical-align:bottom;overflow-wrap:normal}
.parts td{overflow-wrap:normal}.parts td+td{white-space:nowrap}.parts tr:last-child{font-weight:700}.facts td{white-space:pre-line}
.signature{display:flex;gap:3em;margin-top:3.5em;font-size:.92em}.signature span{flex:1;border-top:1px solid}
.flag{color:#b3261e;font-weight:700}.opening .facts th,.inputs .facts th{width:9em}.opening .facts th::first-letter{text-transform:uppercase}.wider{overflow-x:auto}
.budgets{font-size:.82em}.budgets th{overflow-wrap:normal}.budgets td{white-space:nowrap}.budgets td+td,.budgets th+th{text-align:right}.budgets td:first-child{font-weight:700}.budgets td.part{font-weight:400;padding-left:1em}.budgets tr:not(:has(.part)){font-weight:700}
.small{font-size:.82em}.shot{content-visibility:auto;contain-intrinsic-size:auto 1200px}
.sketch{display:flex;align-items:center;gap:.5em;margin:.4em 0;font-size:.9em}.sketch>span{white-space:nowrap}
.layers{display:flex;flex:1;min-width:0;max-width:420px;height:4em;border:1px solid #1c2128}
.layers div{min-width:0;overflow:hidden;display:flex;align-items:center;justify-content:center;background:#c9ced6;border-left:1px solid #1c2128}
.layers div:first-child{border:0}.layers .clear{background:#dff1fb}.layers .loose{border-left:4px double #b3261e}
@media(max-width:640px){.plots{grid-template-columns:minmax(0,1fr)}.wide{display:none}svg{font-size:14px}td,th{padding-right:.4em}.shots,.means{font-size:.82em}.parts td+td{white-space:normal}.parts td,.parts th{overflow-wrap:anywhere}}
@media print{@page{size:A4;margin:14mm}body{font-size:9pt;line-height:1.3;padding:0}.trend{max-width:100mm}.whole .trend{max-width:78mm}.beside{grid-template-columns:auto 78mm}.means td{white-space:nowrap}.shot{content-visibility:visible}.wider{overflow:visible}section+section{break-before:page;border:0;margin:0;padding:0}
td,th{padding:.12em .7em .12em 0}h3{margin-top:1em}.plots{margin-top:0}.opening{break-after:page}footer{margin-top:1em}
svg,tr,li,.sketch,.budget,.whole{break-inside:avoid}h2,h3{break-after:avoid}a{color:inherit;text-decoration:none}.back{display:none}}
)css";

inline std::string html_document(std::string_view body, std::string_view kind = "report") {
  return join(
      "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
      "<meta name='viewport' content='width=device-width, initial-scale=1'><title>radflash ",
      kind, "</title><style>", report_style, "</style></head><body>\n", body, "</body></html>\n");
}

}  // namespace radflash::detail
