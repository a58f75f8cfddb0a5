#include "formula/compiler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <string_view>

#include "core/numbers.hpp"
#include "core/text.hpp"
#include "formula/arguments.hpp"
#include "formula/code_writer.hpp"

namespace simrun::formula {
namespace {

using simd::Binary;
using simd::Unary;

const std::map<std::string, Operation>& one_step_functions() {
  static const std::map<std::string, Operation> functions = {
      {"abs", Unary::abs},      {"cos", Unary::cos},      {"exp", Unary::exp},      {"expit", Unary::expit},
      {"floor", Unary::floor},  {"log10", Looped::log10}, {"log1p", Looped::log1p}, {"log2", Looped::log2},
      {"plogis", Unary::expit}, {"tanh", Looped::tanh},   {"sin", Unary::sin},      {"sqrt", Unary::sqrt}};
  return functions;
}

const std::map<std::string, Operation>& one_step_operators() {
  static const std::map<std::string, Operation> operators = {
      {"/", Binary::divide}, {"<", Binary::less},       {"<=", Binary::less_equal},
      {"==", Binary::equal}, {"!=", Binary::not_equal}, {"&", Looped::both},
      {"&&", Looped::both},  {"|", Looped::either},     {"||", Looped::either}};
  return operators;
}

const Expression& without_brackets(const Expression& expression) {
  const bool bracket = expression.kind == Expression::Kind::call && expression.arguments.size() == 1 &&
                       (expression.text == "(" || expression.text == "I");
  return bracket ? without_brackets(expression.arguments[0]) : expression;
}

class ExpressionCompiler {
 public:
  ExpressionCompiler(std::span<const Input> inputs, std::span<const std::string> scalars)
      : inputs_(inputs), scalars_(scalars) {}

  Code code_of(const Expression& expression) { return writer_.finish(number_or_text(expression)); }

 private:
  const Input* find_input(const Expression& expression) const {
    if (expression.kind != Expression::Kind::name) return nullptr;
    const auto found = std::ranges::find(inputs_, expression.text, &Input::name);
    return found == inputs_.end() ? nullptr : &*found;
  }

  Value variable(const Expression& name) const {
    if (const Input* input = find_input(name)) {
      return {Value::Source::column, static_cast<std::size_t>(input - inputs_.data())};
    }
    const auto scalar = std::ranges::find(scalars_, name.text);
    if (scalar != scalars_.end()) {
      return {Value::Source::scalar, static_cast<std::size_t>(scalar - scalars_.begin())};
    }
    std::vector<std::string> known(scalars_.begin(), scalars_.end());
    for (const Input& input : inputs_) known.push_back(input.name);
    fail_at(name.position, unknown_name("variable", name.text, known));
  }

  Linear number_or_text(const Expression& expression) {
    const Expression& bare = without_brackets(expression);
    return bare.kind == Expression::Kind::name ? variable(bare) : number(bare);
  }

  Linear number(const Expression& expression) {
    const Expression& bare = without_brackets(expression);
    if (bare.kind == Expression::Kind::number) return bare.number;
    if (bare.kind == Expression::Kind::call) return call(bare);
    if (bare.kind == Expression::Kind::text) {
      fail_at(bare.position,
              fmt::format("the string {} can only be compared with a text column, by == or !=; "
                          "a variable's name takes no quotes, or `backquotes`",
                          quote(bare.text)));
    }
    if (const Input* input = find_input(bare); input != nullptr && !input->levels.empty()) {
      fail_at(bare.position, fmt::format("{} holds text, not numbers; compare it with a string such as {}",
                                         quote(bare.text), quote(input->levels[0])));
    }
    return variable(bare);
  }

  Linear call(const Expression& call) {
    const bool is_operator = call.text.find_first_of("+-*/^:~<>=!&|") == 0;
    if (!is_operator) return function(call);
    if (call.text == ":" || call.text == "~") {
      fail_at(call.position,
              fmt::format("{} has no meaning in arithmetic; write * to multiply", quote(call.text)));
    }
    if (call.arguments.size() == 2) return infix(call.text, call.arguments[0], call.arguments[1]);
    const Linear x = number(call.arguments.at(0));
    if (call.text == "!") return writer_.call(Binary::equal, {x, 0});
    return call.text == "-" ? writer_.negate(x) : x;
  }

  Linear infix(const std::string& symbol, const Expression& left, const Expression& right) {
    if (symbol == "==" || symbol == "!=") {
      const Expression& a = without_brackets(left);
      const Expression& b = without_brackets(right);
      if (b.kind == Expression::Kind::text) return compare_text(symbol, a, b);
      if (a.kind == Expression::Kind::text) return compare_text(symbol, b, a);
    }
    const Linear a = number(left);
    const Linear b = number(right);
    if (symbol == "+") return writer_.add(a, b);
    if (symbol == "-") return writer_.add(a, writer_.negate(b));
    if (symbol == "*") return writer_.multiply(a, b);
    if (symbol == "^") return writer_.power(a, b);
    if (symbol == ">") return writer_.call(Binary::less, {b, a});
    if (symbol == ">=") return writer_.call(Binary::less_equal, {b, a});
    return writer_.call(one_step_operators().at(symbol), {a, b});
  }

  // As in R, a string that is not among the levels equals nothing: new data may lack a level.
  Linear compare_text(const std::string& symbol, const Expression& name, const Expression& text) {
    const Linear positions = number_or_text(name);
    const Input* input = find_input(name);
    if (input == nullptr || input->levels.empty()) {
      fail_at(text.position, fmt::format("{} holds numbers; compare it with a number, without quotes",
                                         quote(deparse(name))));
    }
    const auto level = std::ranges::find(input->levels, text.text) - input->levels.begin();
    return writer_.call(one_step_operators().at(symbol), {positions, static_cast<double>(level)});
  }

  Linear function(const Expression& call) {
    const std::string& name = call.text;
    const auto arguments = [&](const std::vector<std::string>& names, std::size_t required = 1) {
      return match_arguments(call, names, required);
    };
    if (const auto found = one_step_functions().find(name); found != one_step_functions().end()) {
      return writer_.call(found->second, {number(*arguments({"x"})[0])});
    }
    if (name == "I" || name == "as.numeric") return number(*arguments({"x"})[0]);
    if (name == "is.na") return writer_.call(Looped::is_na, {number_or_text(*arguments({"x"})[0])});
    if (name == "min" || name == "pmin") return extreme(Binary::min, call);
    if (name == "max" || name == "pmax") return extreme(Binary::max, call);
    if (name == "log") return logarithm(arguments({"x", "base"}));
    if (name == "pnorm") return normal_probability(arguments({"x", "mean", "sd"}));
    if (name == "qnorm") return normal_quantile(arguments({"p", "mean", "sd"}));
    if (name == "round") return rounded(arguments({"x", "digits"}));
    if (name == "ceiling") {
      return writer_.negate(writer_.call(Unary::floor, {writer_.negate(number(*arguments({"x"})[0]))}));
    }
    if (name == "logit" || name == "qlogis") {
      return writer_.call(Unary::log, {writer_.odds(number(*arguments({"p"})[0]))});
    }
    if (name == "ifelse") {
      const auto given = arguments({"test", "yes", "no"}, 3);
      const std::vector<Linear> values = {number(*given[0]), number(*given[1]), number(*given[2])};
      return writer_.choose(values[0], values[1], values[2]);
    }
    fail_at(call.position, unknown_name("function", name, function_names()));
  }

  // R's min(x) is the least of a column, which no row can know.
  Linear extreme(Binary operation, const Expression& call) {
    const bool named =
        std::ranges::any_of(call.arguments, [](const auto& x) { return !x.argument_name.empty(); });
    if (call.arguments.size() < 2 || named) {
      fail_at(
          call.position,
          fmt::format("{0} works row by row on two or more unnamed arguments; write {0}(a, b)", call.text));
    }
    Linear result = number(call.arguments[0]);
    for (const Expression& argument : std::span(call.arguments).subspan(1)) {
      result = writer_.call(operation, {result, number(argument)});
    }
    return result;
  }

  Linear logarithm(const std::vector<const Expression*>& given) {
    const Linear x = number(*given[0]);
    if (given[1] == nullptr) return writer_.call(Unary::log, {x});
    const Linear base = number(*given[1]);
    if (base.is(2) || base.is(10)) return writer_.call(base.is(2) ? Looped::log2 : Looped::log10, {x});
    return writer_.call(Binary::divide, {writer_.call(Unary::log, {x}), writer_.call(Unary::log, {base})});
  }

  // NaN if it is negative, as in R.
  Linear standard_deviation(const Expression& sd) {
    const Linear is_negative = writer_.call(Binary::less, {number(sd), 0});
    return writer_.choose(is_negative, kNaN, number(sd));
  }

  Linear normal_probability(const std::vector<const Expression*>& given) {
    Linear z = number(*given[0]);
    if (given[1] != nullptr) z = writer_.add(z, writer_.negate(number(*given[1])));
    if (given[2] != nullptr) z = writer_.call(Binary::divide, {z, standard_deviation(*given[2])});
    return writer_.call(Looped::pnorm, {z});
  }

  Linear normal_quantile(const std::vector<const Expression*>& given) {
    Linear x = writer_.call(Looped::qnorm, {number(*given[0])});
    if (given[2] != nullptr) x = writer_.multiply(x, standard_deviation(*given[2]));
    return given[1] != nullptr ? writer_.add(x, number(*given[1])) : x;
  }

  Linear rounded(const std::vector<const Expression*>& given) {
    const Linear x = number(*given[0]);
    if (given[1] == nullptr) return writer_.call(Unary::round, {x});
    const Linear scale = writer_.power(10, number(*given[1]));
    if (!scale.terms.empty()) fail_at(given[1]->position, "the digits must be the same in every row");
    return writer_.call(Binary::divide, {writer_.call(Unary::round, {writer_.multiply(x, scale)}), scale});
  }

  std::span<const Input> inputs_;
  std::span<const std::string> scalars_;
  CodeWriter writer_;
};

}  // namespace

Code compile(const Expression& expression, std::span<const Input> inputs,
             std::span<const std::string> scalars) {
  return ExpressionCompiler(inputs, scalars).code_of(expression);
}

std::vector<std::string> function_names() {
  std::vector<std::string> names = {"I",    "as.numeric", "ceiling", "ifelse", "is.na",
                                    "log",  "logit",      "max",     "min",    "pmax",
                                    "pmin", "pnorm",      "qlogis",  "qnorm",  "round"};
  for (const auto& function : one_step_functions()) names.push_back(function.first);
  std::ranges::sort(names);
  return names;
}

}  // namespace simrun::formula
