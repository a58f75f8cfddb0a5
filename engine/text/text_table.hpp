#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

// Text for people to read.
namespace simrun {

enum class Markup { plain, markdown, latex };

// Whatever its cells hold is shown as text in every markup.
struct TextTable {
  std::string title;  // may be empty
  std::vector<std::string> header;
  std::size_t label_columns = 1;  // these come first and are set left; the rest are numbers, set right
  std::vector<std::vector<std::string>> rows = {};
};

// Within the text of a plain article, in some size of type.
bool fits_latex_page(const TextTable& table);

// Ends in a newline. In LaTeX, a table that does not fit is split by its columns of numbers.
std::string render(const TextTable& table, Markup markup = Markup::plain);
std::string render_paragraph(std::string_view text, Markup markup);

// Breaks the text into lines of 100 characters, and ends it with a newline. It continues a line that
// is filled up to `indent`, and indents the later ones.
std::string wrap_words(std::string_view text, std::size_t indent = 0);

// With that many decimals, or in scientific form when it is very large; "NA" for NaN.
std::string rounded_text(double value, int decimals);

}  // namespace simrun
