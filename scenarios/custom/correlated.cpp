#include "scenarios/custom/correlated.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "formula/arguments.hpp"

namespace simrun::scenarios::custom {
namespace {

using formula::Expression;

constexpr const char* kExchangeable = "exchangeable";
constexpr const char* kAutoregressive = "ar1";

// Writes statements in the place of one, with variables under names that no user would choose.
class CorrelatedColumns {
 public:
  explicit CorrelatedColumns(const std::vector<Statement>& columns) : first_(columns.front()) {
    const std::array<std::string, 4> names = {"mean", "sd", kExchangeable, kAutoregressive};
    const std::vector<const Expression*> given = formula::match_arguments(first_.value, names, 0);
    if (given[2] != nullptr && given[3] != nullptr)
      formula::fail_at(given[3]->position, "give exchangeable or ar1, not both");
    is_exchangeable_ = given[2] != nullptr;
    const Expression& correlation = *given[is_exchangeable_ ? 2 : 3];
    if (columns.size() < 2) {
      formula::fail_at(correlation.position,
                       "a correlation needs several columns; write columns(M1, M5) ~ normal(...)");
    }
    // Below this no such columns exist. Rounding it must not exclude the limit itself.
    const float lowest = is_exchangeable_ ? -1.000001F / static_cast<float>(columns.size() - 1) : -1;
    mean_ = add_hidden("mean", first_, given[0] != nullptr ? *given[0] : number_node(0), random::kFinite);
    sd_ = add_hidden("sd", first_, given[1] != nullptr ? *given[1] : number_node(1),
                     {0, random::kLargestFloat, "finite and at least 0"});
    r_ = add_hidden("correlation", first_, correlation,
                    {std::max(lowest, -1.0F), 1,
                     is_exchangeable_ ? "between -1 / (columns - 1) and 1" : "between -1 and 1"});
    for (std::size_t i = 0; i < columns.size(); ++i) add_column(columns[i], i);
  }

  std::vector<Statement> statements() && { return std::move(statements_); }

 private:
  // Returns its name, as an expression writes it.
  std::string add_hidden(const char* what, const Statement& of, Expression value,
                         random::Domain domain = kAnyNumber, bool is_draw = false) {
    const std::string name = fmt::format("the {} of {}", what, of.name);
    statements_.push_back({of.place, of.level, name, is_draw, std::move(value), domain, false});
    return formula::deparse(name_node(name));
  }

  // Of a standard score, given the `earlier` ones before it.
  std::string conditional_law(std::size_t earlier) const {
    if (earlier == 0) return "normal(0, 1)";
    if (!is_exchangeable_) return fmt::format("normal({0} * {1}, sqrt(1 - {0}^2))", r_, history_);
    return fmt::format(
        "normal({0} / (1 + {2} * {0}) * {1}, sqrt(max(0, (1 - {0}) * (1 + {3} * {0}) / (1 + {2} * {0}))))",
        r_, history_, earlier - 1, earlier);
  }

  void add_column(const Statement& column, std::size_t earlier) {
    using formula::parse_expression;
    const std::string score =
        add_hidden("score", column, parse_expression(conditional_law(earlier)), kAnyNumber, true);
    statements_.push_back({column.place, column.level, column.name, false,
                           parse_expression(fmt::format("{} + {} * {}", mean_, sd_, score))});
    history_ = is_exchangeable_ && earlier > 0
                   ? add_hidden("running sum", column, parse_expression(history_ + " + " + score))
                   : score;
  }

  const Statement& first_;
  bool is_exchangeable_ = false;
  std::string mean_, sd_, r_;
  std::string history_;  // all that matters of the earlier scores: their sum if exchangeable, else the last
  std::vector<Statement> statements_;
};

}  // namespace

std::vector<Statement> with_correlation(std::vector<Statement> columns) {
  const Expression& call = columns.front().value;
  const auto correlates = [](const Expression& argument) {
    return argument.argument_name == kExchangeable || argument.argument_name == kAutoregressive;
  };
  if (!columns.front().is_draw || call.text != "normal" || std::ranges::none_of(call.arguments, correlates))
    return columns;
  return CorrelatedColumns(columns).statements();
}

}  // namespace simrun::scenarios::custom
