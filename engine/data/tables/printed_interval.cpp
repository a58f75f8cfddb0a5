#include "data/tables/printed_interval.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <string>

#include "core/numbers.hpp"
#include "core/text.hpp"
#include "data/meaning/words.hpp"
#include "data/tables/spelling.hpp"
#include "text/encoding.hpp"

namespace simrun::data {
namespace {

constexpr std::string_view kNumerals = "0123456789";

// "3 × 10⁻⁵" and "3x10^-5" as "3e-5". Other raised digits are references, and stay.
void spell_exponents(std::u32string& text) {
  constexpr std::u32string_view kRaised = U"⁰¹²³⁴⁵⁶⁷⁸⁹";
  for (std::size_t times = 1; (times = text.find_first_of(U"×xX*", times)) != std::u32string::npos; ++times) {
    const std::size_t last = text.find_last_not_of(U' ', times - 1);
    const std::size_t ten = text.find_first_not_of(U' ', times + 1);
    if (last == std::u32string::npos || ten == std::u32string::npos || text.compare(ten, 2, U"10") != 0)
      continue;
    const std::size_t minus = text.find_first_not_of(U'^', ten + 2);
    if (minus == std::u32string::npos || (text[minus] != U'-' && text[minus] != U'⁻')) continue;
    for (std::size_t i = minus + 1; i < text.size() && kRaised.find(text[i]) != std::u32string::npos; ++i)
      text[i] = U'0' + static_cast<char32_t>(kRaised.find(text[i]));
    text.replace(last + 1, minus - last, U"e-");
    times = last + 1;
  }
}

// In lower-case ASCII, with '~' for any other sign of a range and '?' for all else.
std::string plain_spelling(std::string_view text) {
  const std::string clean = clean_text(text);
  std::u32string characters;
  for (std::size_t position = 0; position < clean.size();)
    characters += plain_character(next_character(clean, position));
  spell_exponents(characters);
  std::string plain;
  for (const char32_t c : characters) {
    const bool range = std::u32string_view(U"〜∼…→à、").find(c) != std::u32string_view::npos;
    plain += c < ' ' ? ' ' : c < 0x80 ? static_cast<char>(c) : range ? '~' : '?';
  }
  return to_lower(plain);
}

bool has_numeral_at(std::string_view text, std::size_t at) {
  return at < text.size() && text[at] >= '0' && text[at] <= '9';
}

bool is_small_letter(char c) { return c >= 'a' && c <= 'z'; }

bool has_any(std::string_view text, std::string_view marks) {
  return text.find_first_of(marks) != std::string_view::npos;
}

// Without its sign, which only the text before it can tell from a dash.
struct Figure {
  std::string_view before;  // since the last figure
  std::string_view digits;
  std::string_view after;  // to the end

  double size() const { return parse_decimal(digits).value_or(kNaN); }
  std::size_t decimals() const {
    const std::size_t mark = digits.find_first_of(".,");
    return has_any(digits, "e") ? 15 : mark == std::string_view::npos ? 0 : digits.size() - mark - 1;
  }
};

std::size_t end_of_figure(std::string_view text, std::size_t at, char mark) {
  const auto skip_numerals = [&] { at = std::min(text.find_first_not_of(kNumerals, at), text.size()); };
  skip_numerals();
  if (at < text.size() && text[at] == mark && has_numeral_at(text, at + 1)) {
    ++at;
    skip_numerals();
  }
  const std::size_t exponent = text.substr(at).starts_with("e-") || text.substr(at).starts_with("e+") ? 2 : 0;
  if (exponent > 0 && has_numeral_at(text, at + exponent)) {
    at += exponent;
    skip_numerals();
  }
  return at;
}

std::vector<Figure> figures_in(std::string_view text, char mark) {
  std::vector<Figure> figures;
  std::size_t last_end = 0;
  for (std::size_t at = 0; at < text.size();) {
    const bool bare_point = text[at] == '.' && has_numeral_at(text, at + 1) &&
                            (at == 0 || (at != last_end && text[at - 1] != '.'));
    if (!has_numeral_at(text, at) && !bare_point) {
      ++at;
      continue;
    }
    const std::size_t end = end_of_figure(text, at, bare_point ? '.' : mark);
    const Figure figure{text.substr(last_end, at - last_end), text.substr(at, end - at), text.substr(end)};
    at = end;
    // As in PFS2.
    if (!figure.before.empty() && is_small_letter(figure.before.back()) && !has_any(figure.digits, ".,") &&
        !figure.before.ends_with("to") && !figure.before.ends_with('i') && !figure.before.ends_with("ic"))
      continue;
    figures.push_back(figure);
    last_end = end;
  }
  return figures;
}

std::string_view without_last(std::string_view text, std::string_view marks) {
  return text.substr(0, text.find_last_not_of(marks) + 1);
}

std::string_view last_word(std::string_view text) {
  return text.substr(text.find_last_not_of("abcdefghijklmnopqrstuvwxyz") + 1);
}

bool names_an_interval(std::string_view word) {
  constexpr std::array<std::string_view, 10> kShort = {"ci", "cis", "cl",  "ic",  "ki",
                                                       "bi", "cri", "lcl", "ucl", "rci"};
  return std::ranges::count(kShort, word) > 0 || word.starts_with("conf") || word.starts_with("cred");
}

bool is_in_percent(const Figure& figure) {
  const std::string_view next = trim_cell(figure.after);
  return next.starts_with('%') || next.starts_with("percent") || next.starts_with("per cent");
}

// "95% CI", "95%-KI" and "95 percent confidence interval".
bool is_named_level(const Figure& figure) {
  if (!(figure.size() >= 50 && figure.size() < 100)) return false;
  std::string_view next = figure.after;
  for (const std::string_view filler : {"percent", "per cent", "two-sided", "one-sided", ""}) {
    next.remove_prefix(std::min(next.find_first_not_of(" %-"), next.size()));
    if (next.starts_with(filler)) next.remove_prefix(filler.size());
  }
  const std::string_view word = next.substr(0, next.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
  return names_an_interval(word) || next.starts_with("c.i");
}

// "95%", "CI 95%" and "CI95".
bool may_be_level(const Figure& figure) {
  return figure.size() >= 50 && figure.size() < 100 &&
         (is_in_percent(figure) || names_an_interval(last_word(without_last(figure.before, " _"))));
}

// Two one-sided limits of 97.5% are a 95% interval.
double level_of(const Figure& figure) {
  const std::string_view next = figure.after.substr(0, figure.after.find_first_of(kNumerals));
  const auto says_one_side = [](std::string_view text) {
    return text.find("one-sided") != std::string_view::npos ||
           text.find("one sided") != std::string_view::npos;
  };
  const double level = figure.size() / 100;
  return says_one_side(figure.before) || says_one_side(next.substr(0, next.find_first_of(",;")))
             ? 2 * level - 1
             : level;
}

// The word that introduces it, as "p" does in "p = 0.03".
std::string_view word_before(const Figure& figure) {
  const std::string_view lead = without_last(figure.before, " =<>:?.");
  return lead.ends_with("s.e") ? "se" : last_word(lead);
}

double p_value_of(const Figure& figure) {
  const std::string_view relation = figure.before.substr(without_last(figure.before, " =<>:?").size());
  return has_any(relation, "<>?") ? 0 : figure.size();
}

// Moves a p-value and a standard error to `read`, and passes over a sample size.
void take_test_results(std::vector<Figure>& figures, PrintedInterval& read) {
  std::erase_if(figures, [&](const Figure& figure) {
    const std::string_view word = word_before(figure);
    const bool p = word == "p" || word == "value" || word == "pvalue", se = word == "se" || word == "error";
    if (p) read.p = p_value_of(figure);
    if (se) read.se = figure.size();
    return p || se || word == "n";
  });
}

// Leaves the estimate and the limits.
std::vector<Figure> without_labels(std::vector<Figure> figures, std::size_t count,
                                   std::optional<double>& level) {
  const auto take_level = [&](std::size_t i) {
    level = level_of(figures[i]);
    figures.erase(figures.begin() + static_cast<std::ptrdiff_t>(i));
  };
  // References may come between the limits and their level.
  const auto take_level_after_limits = [&](const auto& is_level) {
    for (std::size_t i = count; !level && i < figures.size(); ++i) {
      if (is_level(figures[i])) take_level(i);
    }
  };
  take_level_after_limits(is_named_level);
  const std::size_t place = count - 2;
  for (std::size_t i = 0; !level && i <= place && i < figures.size(); ++i) {
    // In "62% CI 50 to 70" the first is the estimate.
    const bool spare = figures.size() > count && (i == place || is_named_level(figures[i]));
    if (!(spare && (is_named_level(figures[i]) || may_be_level(figures[i]))) &&
        !(i == place && is_named_level(figures[i])))
      continue;
    // A limit in percent, with a reference after the bracket.
    if (!is_named_level(figures[i]) && i + 2 < figures.size() && has_any(figures[i + 2].before, ")]"))
      continue;
    take_level(i);
  }
  // Not "I2 = 85%".
  take_level_after_limits([](const Figure& figure) {
    const bool equated = has_any(figure.before, "=") && !names_an_interval(word_before(figure));
    return may_be_level(figure) && figure.size() >= 80 && !equated;
  });
  const auto is_reference = [](const Figure& figure) { return !has_any(figure.digits, ".,"); };
  if (figures.size() > count && has_any(figures[count].before, ")]") &&
      std::all_of(figures.begin() + static_cast<std::ptrdiff_t>(count), figures.end(), is_reference))
    figures.resize(count);
  return figures;
}

bool is_negative(const Figure& figure) {
  const std::string_view lead = without_last(figure.before, " ");
  if (!lead.ends_with('-')) return false;
  // "HR - 0.76" has a dash, and "(- 1.2" a minus.
  const std::string_view earlier = without_last(lead.substr(0, lead.size() - 1), " ");
  return lead.size() == figure.before.size() || earlier.empty() || !is_small_letter(earlier.back()) ||
         earlier.ends_with("to");
}

// One dash between two limits separates them, unless a space alone does and the dash is a minus.
bool upper_is_negative(const Figure& upper, std::span<const double> earlier) {
  const std::string_view gap = upper.before;
  if (!without_last(gap, " ").ends_with('-')) return false;
  if (std::ranges::count(gap, '-') > 1) return earlier.back() < 0;
  if (has_any(gap, ",;:/~|") || gap.find("to") != std::string_view::npos ||
      gap.find("..") != std::string_view::npos || gap.find("bis") != std::string_view::npos ||
      gap.find("and") != std::string_view::npos)
    return true;
  if (earlier.size() < 2 || !gap.ends_with(" -") || earlier[1] >= 0) return false;
  return 2 * earlier[0] - earlier[1] < 0;
}

bool says_not_significant(std::string_view plain) {
  return mentions(plain, {"ns", "n s", "not significant"});
}

PrintedInterval read_with_mark(std::string_view plain, char mark, std::size_t count) {
  PrintedInterval read;
  std::vector<Figure> figures = figures_in(plain, mark);
  take_test_results(figures, read);
  figures = without_labels(std::move(figures), count, read.level);
  bool commas = false, all_may_group = true;
  for (const Figure& figure : figures) {
    const bool is_upper = read.numbers.size() + 1 == count;
    const bool negative = is_upper ? upper_is_negative(figure, read.numbers) : is_negative(figure);
    read.numbers.push_back(negative ? -figure.size() : figure.size());
    read.decimals = std::max(read.decimals, figure.decimals());
    read.percent = read.percent || is_in_percent(figure);
    if (!has_any(figure.digits, ",")) continue;
    commas = true;
    all_may_group = all_may_group && mark_may_group(figure.digits);
  }
  read.may_group = commas && all_may_group;
  return read;
}

}  // namespace

PrintedInterval read_printed_interval(std::string_view text, std::size_t count) {
  const std::string plain = plain_spelling(text);
  PrintedInterval read = read_with_mark(plain, '.', count);
  // "5 (2,8)" is whole as it stands, and neither "0,76 (0,61-0,96)" nor "0,76, p=0,03" is.
  const bool has_point = std::ranges::any_of(
      figures_in(plain, '.'), [](const Figure& figure) { return has_any(figure.digits, "."); });
  if ((read.numbers.size() != count || read.p || read.se) && !has_point) {
    const PrintedInterval by_commas = read_with_mark(plain, ',', count);
    const bool split_test = by_commas.p != read.p || by_commas.se != read.se;
    if (by_commas.numbers.size() <= count && (read.numbers.size() != count || split_test)) read = by_commas;
  }
  if (!read.p && !read.numbers.empty() && says_not_significant(plain)) read.p = 0;
  read.plus_minus = text.find("±") != std::string_view::npos || plain.find("+/-") != std::string::npos;
  return read;
}

std::optional<double> read_printed_p_value(std::string_view text) {
  const std::string plain = plain_spelling(text);
  const std::vector<Figure> figures = figures_in(plain, has_any(plain, ".") ? '.' : ',');
  if (figures.empty() && says_not_significant(plain)) return 0;
  if (figures.size() != 1 || std::isnan(figures[0].size()) || figures[0].before.ends_with('-') ||
      has_any(figures[0].after, "%"))
    return std::nullopt;
  return plain.find("than") != std::string::npos ? 0 : p_value_of(figures[0]);
}

std::optional<double> level_in_heading(std::string_view heading) {
  std::string plain = plain_spelling(heading);
  std::ranges::replace(plain, '_', ' ');
  for (const Figure& figure : figures_in(plain, '.')) {
    if (is_named_level(figure) || (may_be_level(figure) && figure.size() >= 80 &&
                                   names_an_interval(last_word(without_last(figure.before, " ")))))
      return figure.size() / 100;
  }
  return std::nullopt;
}

}  // namespace simrun::data
