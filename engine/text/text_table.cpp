#include "text/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <optional>
#include <sstream>

#include "core/text.hpp"

namespace simrun {
namespace {

constexpr std::size_t kLineWidth = 100;

using TableRow = std::vector<std::string>;

// In terminal columns. fmt knows which characters are wide, and shows it in how much it pads.
std::size_t display_width(std::string_view text) {
  const std::size_t field = 2 * text.size();
  return field - (fmt::formatted_size("{:{}}", text, field) - text.size());
}

std::string escape_markdown(std::string_view text, std::size_t i) {
  const auto is_word = [&](std::size_t at) {
    return at < text.size() && std::isalnum(static_cast<unsigned char>(text[at])) != 0;
  };
  const char c = text[i];
  if (c == '<') return "&lt;";
  if (c == '>') return "&gt;";
  if (c == '&') return "&amp;";
  if (c == '_' && is_word(i - 1) && is_word(i + 1)) return "_";
  return std::string_view("\\`*_[]|~$#").find(c) == std::string_view::npos ? std::string{c}
                                                                           : std::string{'\\', c};
}

std::string escape_latex(std::string_view text, std::size_t i) {
  const char c = text[i];
  const char next = i + 1 < text.size() ? text[i + 1] : ' ';
  if (c == '\\') return "\\textbackslash{}";
  if (c == '^') return "\\textasciicircum{}";
  if (c == '~') return "\\textasciitilde{}";
  if (c == '<') return "\\textless{}";
  if (c == '>') return "\\textgreater{}";
  if (c == '|') return "\\textbar{}";
  if (c == '-' && i == 0 && next >= '0' && next <= '9') return "$-$";
  // Bare, these would join the line break before them, or make a dash.
  if (c == '[' || c == '*' || (c == '-' && next == '-')) return {'{', c, '}'};
  return std::string_view("{}$&#_%").find(c) == std::string_view::npos ? std::string{c}
                                                                       : std::string{'\\', c};
}

std::string escape_text(std::string_view text, Markup markup) {
  std::string escaped;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    if (byte < 0x20 || byte == 0x7F) {
      escaped += ' ';
    } else if (markup == Markup::plain) {
      escaped += text[i];
    } else {
      escaped += markup == Markup::markdown ? escape_markdown(text, i) : escape_latex(text, i);
    }
  }
  return escaped;
}

// The header and then the rows, escaped and padded to equal widths.
std::vector<TableRow> aligned_rows(const TextTable& table, Markup markup) {
  std::vector<TableRow> rows = {table.header};
  rows.insert(rows.end(), table.rows.begin(), table.rows.end());
  std::vector<std::size_t> widths(table.header.size(), markup == Markup::markdown ? 3 : 0);
  for (TableRow& row : rows) {
    row.resize(widths.size());
    for (std::size_t j = 0; j < row.size(); ++j) {
      row[j] = escape_text(row[j], markup);
      widths[j] = std::max(widths[j], display_width(row[j]));
    }
  }
  for (TableRow& row : rows) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      row[j].insert(j < table.label_columns ? row[j].size() : 0, widths[j] - display_width(row[j]), ' ');
    }
  }
  return rows;
}

std::string plain_table(const TextTable& table, const std::vector<TableRow>& rows) {
  std::string text = table.title.empty() ? "" : render_paragraph(table.title, Markup::plain);
  for (const TableRow& row : rows) {
    const std::string line = join(row, "  ");
    text.append(line, 0, line.find_last_not_of(' ') + 1).append("\n");
  }
  return text;
}

std::string markdown_table(const TextTable& table, std::vector<TableRow> rows) {
  TableRow rule;
  for (const std::string& name : rows.front()) {
    rule.push_back(std::string(display_width(name) - 1, '-') +
                   (rule.size() < table.label_columns ? '-' : ':'));
  }
  rows.insert(rows.begin() + 1, std::move(rule));
  std::string text = table.title.empty() ? "" : "### " + escape_text(table.title, Markup::markdown) + "\n\n";
  for (const TableRow& row : rows) text.append("| ").append(join(row, " | ")).append(" |\n");
  return text;
}

// In Computer Modern, roughly.
double width_in_ems(std::string_view text) {
  double ems = 0;
  for (const char c : text) {
    const auto is_among = [c](std::string_view some) { return some.find(c) != std::string_view::npos; };
    const bool is_wide = is_among("mw-%&#<>=+") || std::isupper(static_cast<unsigned char>(c)) != 0;
    ems += is_wide ? 0.8 : is_among(" .,:;ijlf") ? 0.3 : is_among("()rst_") ? 0.4 : c >= 'a' ? 0.54 : 0.5;
  }
  return ems;
}

// The largest type in which the table fits the text of a plain article, at 10, 11 or 12 points.
std::optional<std::string_view> latex_size(const TextTable& table) {
  constexpr double kPage = 325, kColumnGap = 6;  // points, with the larger types scaled to 10
  double ems = 0;
  for (std::size_t j = 0; j < table.header.size(); ++j) {
    double widest = width_in_ems(table.header[j]);
    for (const TableRow& row : table.rows)
      widest = std::max(widest, j < row.size() ? width_in_ems(row[j]) : 0);
    ems += widest;
  }
  for (const auto& [size, em] : {std::pair{"small", 9.25}, {"footnotesize", 8.5}, {"scriptsize", 8.0}}) {
    if (ems * em + kColumnGap * static_cast<double>(table.header.size()) <= kPage) return size;
  }
  return std::nullopt;
}

// The labels, and the columns of numbers from `first` up to `last`.
TextTable some_columns(TextTable table, std::size_t first, std::size_t last) {
  const auto narrow = [&](TableRow& row) {
    row.resize(last);
    row.erase(row.begin() + std::ptrdiff_t(table.label_columns), row.begin() + std::ptrdiff_t(first));
  };
  narrow(table.header);
  std::ranges::for_each(table.rows, narrow);
  if (first > table.label_columns && !table.title.empty()) table.title += " (continued)";
  return table;
}

// As few even parts as fit. Labels that leave room for no column at all are past helping.
std::vector<TextTable> parts_for_page(const TextTable& table) {
  const std::size_t numbers = table.header.size() - table.label_columns;
  for (std::size_t count = 1; count <= numbers; ++count) {
    std::vector<TextTable> parts;
    const auto edge = [&](std::size_t part) { return table.label_columns + numbers * part / count; };
    for (std::size_t part = 0; part < count; ++part) {
      parts.push_back(some_columns(table, edge(part), edge(part + 1)));
      if (!fits_latex_page(parts.back())) break;
    }
    if (fits_latex_page(parts.back())) return parts;
  }
  return {table};
}

std::string latex_table(const TextTable& table) {
  const std::vector<TableRow> rows = aligned_rows(table, Markup::latex);
  std::string columns(table.label_columns, 'l');
  columns.resize(table.header.size(), 'r');
  std::string text = fmt::format("{{\\{}\\setlength{{\\tabcolsep}}{{3pt}}\n\\begin{{longtable}}{{{}}}\n",
                                 latex_size(table).value_or("scriptsize"), columns);
  if (!table.title.empty()) text += "\\caption{" + escape_text(table.title, Markup::latex) + "} \\\\\n";
  const std::string head = "\\toprule\n" + join(rows.front(), " & ") + " \\\\\n\\midrule\n";
  text += head + "\\endfirsthead\n" + head + "\\endhead\n\\bottomrule\n\\endfoot\n";
  for (std::size_t i = 1; i < rows.size(); ++i) text.append(join(rows[i], " & ")).append(" \\\\\n");
  return text + "\\end{longtable}}\n";
}

}  // namespace

bool fits_latex_page(const TextTable& table) { return latex_size(table).has_value(); }

std::string render(const TextTable& table, Markup markup) {
  if (markup == Markup::markdown) return markdown_table(table, aligned_rows(table, markup));
  if (markup == Markup::plain) return plain_table(table, aligned_rows(table, markup));
  std::string text;
  for (const TextTable& part : parts_for_page(table)) text += latex_table(part);
  return text;
}

std::string render_paragraph(std::string_view text, Markup markup) {
  const std::string escaped = escape_text(text, markup);
  return markup == Markup::plain ? wrap_words(escaped) : escaped + '\n';
}

std::string wrap_words(std::string_view text, std::size_t indent) {
  std::string wrapped;
  std::size_t column = indent;
  std::istringstream words{std::string(text)};
  for (std::string word; words >> word;) {
    if (column > indent && column + 1 + display_width(word) > kLineWidth) {
      wrapped.append("\n").append(indent, ' ');
      column = indent;
    }
    if (column > indent) word.insert(0, " ");
    wrapped += word;
    column += display_width(word);
  }
  return wrapped + '\n';
}

std::string rounded_text(double value, int decimals) {
  if (!std::isfinite(value)) return exact_text(value);
  if (std::abs(value) >= 1e5) return fmt::format("{:.2e}", value);
  const std::string text = fmt::format("{:.{}f}", value, decimals);
  return text.find_first_not_of("-0.") == std::string::npos ? fmt::format("{:.{}f}", 0.0, decimals) : text;
}

}  // namespace simrun
