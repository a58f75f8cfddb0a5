#include "formula/expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <span>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"
#include "formula/tokens.hpp"

namespace simrun::formula {
namespace {

// R's order, loosest first.
enum class Binding { none, tilde, either, both, negation, comparison, sum, product, range, sign, power };

// Up to this many terms are added from left to right, exactly as R does.
constexpr std::size_t kLongestPlainSum = 16;

Binding infix_binding(const Token& token) {
  if (token.kind != Token::Kind::symbol) return Binding::none;
  const std::string& s = token.text;
  if (s == "~") return Binding::tilde;
  if (s == "|" || s == "||") return Binding::either;
  if (s == "&" || s == "&&") return Binding::both;
  if (s == "<" || s == ">" || s == "<=" || s == ">=" || s == "==" || s == "!=") return Binding::comparison;
  if (s == "+" || s == "-") return Binding::sum;
  if (s == "*" || s == "/") return Binding::product;
  if (s == ":") return Binding::range;
  return s == "^" ? Binding::power : Binding::none;
}

Binding prefix_binding(const Token& token) {
  if (token.kind != Token::Kind::symbol) return Binding::none;
  if (token.text == "~") return Binding::tilde;
  if (token.text == "!") return Binding::negation;
  return token.text == "-" || token.text == "+" ? Binding::sign : Binding::none;
}

[[noreturn]] void fail_too_deep(std::size_t position) {
  fail_at(position, fmt::format("more than {} operations are nested or chained here; split the expression, "
                                "or group its terms in parentheses",
                                kMaxNesting));
}

struct Subtree {
  Expression expression;
  std::size_t depth = 1;

  Subtree(Expression::Kind kind, std::string text, std::size_t position, double number = 0)
      : expression{kind, number, std::move(text), {}, {}, position} {}

  void adopt(Subtree argument) {
    depth = std::max(depth, argument.depth + 1);
    if (depth > kMaxNesting) fail_too_deep(expression.position);
    expression.arguments.push_back(std::move(argument.expression));
  }
};

Subtree infix_call(const std::string& symbol, Subtree left, Subtree right) {
  Subtree call(Expression::Kind::call, symbol, left.expression.position);
  call.adopt(std::move(left));
  call.adopt(std::move(right));
  return call;
}

Subtree sum_of(std::span<Subtree> terms) {
  if (terms.size() == 1) return std::move(terms[0]);
  const std::size_t split = terms.size() > kLongestPlainSum ? terms.size() / 2 : terms.size() - 1;
  return infix_call("+", sum_of(terms.first(split)), sum_of(terms.subspan(split)));
}

class ExpressionParser {
 public:
  explicit ExpressionParser(std::string_view source) : tokens_(tokenize(source)) {}

  Subtree to_end() {
    Subtree whole = tighter_than(Binding::none);
    if (at(")")) fail_at(peek().position, "this ')' closes nothing; remove it");
    if (peek().kind != Token::Kind::end) expected("an operator");
    return whole;
  }

  Subtree statement() {
    if (peek().kind != Token::Kind::name) expected("the name of a variable");
    Subtree name(Expression::Kind::name, peek().text, peek().position);
    ++next_;
    if (!at("~") && !at("=")) expected("'~' and a distribution, or '=' and an expression,");
    const std::string& symbol = tokens_[next_++].text;
    return infix_call(symbol, std::move(name), to_end());
  }

 private:
  const Token& peek() const { return tokens_[next_]; }

  bool at(std::string_view symbol, std::size_t ahead = 0) const {
    const Token& token = tokens_[next_ + ahead];
    return token.kind == Token::Kind::symbol && token.text == symbol;
  }

  bool accept(std::string_view symbol) {
    if (!at(symbol)) return false;
    ++next_;
    return true;
  }

  [[noreturn]] void expected(std::string_view wanted) const {
    const Token& token = peek();
    std::string found = quote(token.text);
    if (token.kind == Token::Kind::end) found = "the end";
    if (token.kind == Token::Kind::number) found = "a number";
    fail_at(token.position,
            fmt::format("expected {} but found {}{}", wanted, found, at("=") ? "; write == to compare" : ""));
  }

  Subtree tighter_than(Binding floor) {
    if (++recursion_ > kMaxNesting) fail_too_deep(peek().position);
    Subtree left = operand();
    for (Binding binding = infix_binding(peek()); binding > floor; binding = infix_binding(peek())) {
      if (at("+")) {
        std::vector<Subtree> terms;
        terms.push_back(std::move(left));
        while (accept("+")) terms.push_back(tighter_than(Binding::sum));
        left = sum_of(terms);
        continue;
      }
      const std::string& symbol = tokens_[next_++].text;
      // A power groups from the right.
      Subtree right = tighter_than(binding == Binding::power ? Binding::sign : binding);
      left = infix_call(symbol, std::move(left), std::move(right));
      if (binding == Binding::comparison && infix_binding(peek()) == Binding::comparison) {
        fail_at(peek().position, "comparisons cannot be chained; join them with &");
      }
    }
    --recursion_;
    return left;
  }

  Subtree operand() {
    const Token& token = peek();
    const Binding prefix = prefix_binding(token);
    if (prefix != Binding::none || at("(")) {
      ++next_;
      Subtree call(Expression::Kind::call, token.text, token.position);
      call.adopt(tighter_than(prefix));
      if (prefix == Binding::none && !accept(")")) expected("an operator or ')'");
      return call;
    }
    if (token.kind == Token::Kind::symbol || token.kind == Token::Kind::end)
      expected("a number, a name or '('");
    ++next_;
    if (token.kind == Token::Kind::number) {
      return {Expression::Kind::number, token.text, token.position, token.number};
    }
    if (token.kind == Token::Kind::text) return {Expression::Kind::text, token.text, token.position};
    if (accept("(")) return function_call(token);
    return {Expression::Kind::name, token.text, token.position};
  }

  Subtree function_call(const Token& function) {
    // This keeps `+`(a, b, c) out, so an operator always has its usual arguments.
    if (!is_plain_name(function.text))
      fail_at(function.position, quote(function.text) + " is not a function");
    Subtree call(Expression::Kind::call, function.text, function.position);
    if (accept(")")) return call;
    do {
      std::string name;
      if ((peek().kind == Token::Kind::name || peek().kind == Token::Kind::text) && at("=", 1)) {
        name = peek().text;
        next_ += 2;
      }
      call.adopt(tighter_than(Binding::none));
      call.expression.arguments.back().argument_name = std::move(name);
    } while (accept(","));
    if (!accept(")")) expected("an operator, ',' or ')'");
    return call;
  }

  std::vector<Token> tokens_;
  std::size_t next_ = 0;
  std::size_t recursion_ = 0;
};

void collect_variables(const Expression& expression, std::set<std::string_view>& seen,
                       std::vector<std::string>& names) {
  if (expression.kind == Expression::Kind::name && seen.insert(expression.text).second) {
    names.push_back(expression.text);
  }
  for (const Expression& argument : expression.arguments) collect_variables(argument, seen, names);
}

}  // namespace

void fail_at(std::size_t position, std::string_view problem) {
  throw InputError(fmt::format("at character {}: {}", position + 1, problem));
}

Expression parse_expression(std::string_view source) { return ExpressionParser(source).to_end().expression; }

Expression parse_statement(std::string_view source) {
  return ExpressionParser(source).statement().expression;
}

std::vector<std::string> variables_of(const Expression& expression) {
  std::set<std::string_view> seen;
  std::vector<std::string> names;
  collect_variables(expression, seen, names);
  return names;
}

}  // namespace simrun::formula
