#include "data/tables/readstat_parser.hpp"

#include <fmt/format.h>
#include <readstat.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <exception>
#include <memory>
#include <new>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"

namespace simrun::data {
namespace {

using StatParser = std::unique_ptr<readstat_parser_t, decltype(&readstat_parser_free)>;

struct StatContext {
  StatVisitor& visitor;
  bool catalog = false;
  std::exception_ptr failure = {};
};

// An exception must not pass through ReadStat's C.
template <typename Work>
int guarded(void* opaque, const Work& work) {
  auto& context = *static_cast<StatContext*>(opaque);
  if (context.failure) return READSTAT_HANDLER_ABORT;
  try {
    work(context.visitor);
    return READSTAT_HANDLER_OK;
  } catch (...) {
    context.failure = std::current_exception();
    return READSTAT_HANDLER_ABORT;
  }
}

std::string_view text_or_empty(const char* text) { return text == nullptr ? "" : text; }

// Stata keeps 0.1 in single precision; the shortest decimal that gives that float is what was typed.
double widen_as_typed(float value) {
  std::array<char, 32> text{};
  double wide = value;
  std::from_chars(text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr, wide);
  return wide;
}

StatValue convert_value(readstat_value_t value, readstat_variable_t* variable) {
  if (readstat_value_is_missing(value, variable) != 0) return {kNaN};
  if (readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING) {
    return {kNaN, text_or_empty(readstat_string_value(value))};
  }
  if (readstat_value_type(value) == READSTAT_TYPE_FLOAT) return {widen_as_typed(readstat_float_value(value))};
  return {readstat_double_value(value)};
}

// A catalog holds a negative key with all its bits flipped, which ReadStat 1.1.8 takes for a change of
// sign: -7 comes as -0.62499999999999989. Other versions get it right, and the true key is the shorter.
double true_catalog_key(double given) {
  if (!(given < 0)) return given;
  const auto flipped = std::bit_cast<double>(~std::bit_cast<std::uint64_t>(-given));
  return std::isfinite(flipped) && exact_text(flipped).size() < exact_text(given).size() ? flipped : given;
}

StatParser label_parser() {
  StatParser parser(readstat_parser_init(), readstat_parser_free);
  if (!parser) throw std::bad_alloc();
  readstat_set_handler_character_encoding(parser.get(), nullptr);
  readstat_set_metadata_handler(parser.get(), [](readstat_metadata_t* metadata, void* context) {
    return guarded(context, [&](StatVisitor& visitor) {
      visitor.declared(readstat_get_row_count(metadata), readstat_get_var_count(metadata),
                       text_or_empty(readstat_get_file_encoding(metadata)));
    });
  });
  readstat_set_value_label_handler(
      parser.get(), [](const char* set, readstat_value_t value, const char* label, void* context) {
        return guarded(context, [&](StatVisitor& visitor) {
          StatValue key = convert_value(value, nullptr);
          if (static_cast<StatContext*>(context)->catalog) key.number = true_catalog_key(key.number);
          visitor.value_label(text_or_empty(set), key, text_or_empty(label));
        });
      });
  return parser;
}

StatParser data_parser() {
  StatParser parser = label_parser();
  readstat_set_variable_handler(
      parser.get(), [](int, readstat_variable_t* variable, const char* set, void* context) -> int {
        const auto text = [](const char* given) { return std::string(text_or_empty(given)); };
        bool wanted = true;
        const int status = guarded(context, [&](StatVisitor& visitor) {
          wanted = visitor.variable({text(readstat_variable_get_name(variable)),
                                     text(readstat_variable_get_label(variable)),
                                     text(readstat_variable_get_format(variable)), text(set)});
        });
        return wanted ? status : READSTAT_HANDLER_SKIP_VARIABLE;
      });
  readstat_set_value_handler(
      parser.get(), [](int row, readstat_variable_t* variable, readstat_value_t value, void* context) {
        return guarded(context, [&](StatVisitor& visitor) {
          visitor.value(row, readstat_variable_get_index(variable), convert_value(value, variable));
        });
      });
  return parser;
}

void read_from(readstat_parser_t* parser, FileBytes& file) {
  readstat_set_io_ctx(parser, &file);
  readstat_set_open_handler(parser, [](const char*, void*) { return 0; });
  readstat_set_close_handler(parser, [](void*) { return 0; });
  readstat_set_update_handler(parser,
                              [](long, readstat_progress_handler, void*, void*) { return READSTAT_OK; });
  readstat_set_read_handler(parser, [](void* buffer, std::size_t count, void* opaque) -> ssize_t {
    return static_cast<ssize_t>(static_cast<FileBytes*>(opaque)->read(static_cast<char*>(buffer), count));
  });
  readstat_set_seek_handler(
      parser, [](readstat_off_t offset, readstat_io_flags_t whence, void* opaque) -> readstat_off_t {
        FileBytes& bytes = *static_cast<FileBytes*>(opaque);
        const int from = whence == READSTAT_SEEK_SET   ? SEEK_SET
                         : whence == READSTAT_SEEK_CUR ? SEEK_CUR
                                                       : SEEK_END;
        return bytes.seek(offset, from) ? static_cast<readstat_off_t>(bytes.position()) : -1;
      });
}

using ParseFunction = readstat_error_t (*)(readstat_parser_t*, const char*, void*);

ParseFunction parse_function(StatFormat format) {
  switch (format) {
    case StatFormat::sas:
      return readstat_parse_sas7bdat;
    case StatFormat::sas_transport:
      return readstat_parse_xport;
    case StatFormat::stata:
      return readstat_parse_dta;
    case StatFormat::spss:
      return readstat_parse_sav;
    case StatFormat::spss_portable:
      break;
  }
  return readstat_parse_por;
}

void run_parser(ParseFunction parse, const StatParser& parser, const std::string& file, StatVisitor& visitor,
                std::string_view hint = {}) {
  StatContext context{visitor, parse == readstat_parse_sas7bcat};
  const readstat_error_t error = parse(parser.get(), file.c_str(), &context);
  if (context.failure) std::rethrow_exception(context.failure);
  if (error != READSTAT_OK) {
    throw InputError(fmt::format("cannot read {}: {}; save it again, or export it as CSV{}", file,
                                 text_or_empty(readstat_error_message(error)), hint));
  }
}

}  // namespace

void visit_stat_file(const StatSource& source, StatVisitor& visitor) {
  constexpr std::size_t kFirstPages = std::size_t{1} << 20U;
  const bool compressed = source.format == StatFormat::sas &&
                          source.bytes.read_at(0, kFirstPages).find("SASYZCRL") != std::string::npos;
  source.bytes.seek(0, SEEK_SET);
  const StatParser parser = data_parser();
  read_from(parser.get(), source.bytes);
  run_parser(parse_function(source.format), parser, source.file, visitor,
             compressed
                 ? ". Its rows are compressed, and long ones need a simrun that is built with ReadStat "
                   "1.1.9 or later; COMPRESS=NO avoids that"
                 : "");
}

void visit_sas_catalog(const std::string& file, StatVisitor& visitor) {
  run_parser(readstat_parse_sas7bcat, label_parser(), file, visitor);
}

}  // namespace simrun::data
