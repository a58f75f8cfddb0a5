#include "data/tables/readstat_parser.hpp"

#include <fmt/core.h>
#include <readstat.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <exception>
#include <memory>
#include <new>

#include "core/error.hpp"
#include "core/numbers.hpp"

namespace simrun::data {
namespace {

using StatParser = std::unique_ptr<readstat_parser_t, decltype(&readstat_parser_free)>;

struct StatContext {
  StatVisitor& visitor;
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

StatParser label_parser() {
  StatParser parser(readstat_parser_init(), readstat_parser_free);
  if (!parser) throw std::bad_alloc();
  readstat_set_value_label_handler(
      parser.get(), [](const char* set, readstat_value_t key, const char* label, void* context) {
        return guarded(context, [&](StatVisitor& visitor) {
          const double number = convert_value(key, nullptr).number;
          if (!std::isnan(number)) visitor.value_label(text_or_empty(set), number, text_or_empty(label));
        });
      });
  return parser;
}

StatParser data_parser() {
  StatParser parser = label_parser();
  readstat_set_metadata_handler(parser.get(), [](readstat_metadata_t* metadata, void* context) {
    return guarded(context, [&](StatVisitor& visitor) {
      visitor.declared_size(readstat_get_row_count(metadata), readstat_get_var_count(metadata));
    });
  });
  readstat_set_variable_handler(
      parser.get(), [](int, readstat_variable_t* variable, const char* set, void* context) {
        return guarded(context, [&](StatVisitor& visitor) {
          visitor.variable(text_or_empty(readstat_variable_get_name(variable)), text_or_empty(set));
        });
      });
  readstat_set_value_handler(
      parser.get(), [](int row, readstat_variable_t* variable, readstat_value_t value, void* context) {
        return guarded(context, [&](StatVisitor& visitor) {
          visitor.value(row, readstat_variable_get_index(variable), convert_value(value, variable));
        });
      });
  return parser;
}

struct MemoryFile {
  std::string_view bytes;
  std::size_t position = 0;
};

void read_from_memory(readstat_parser_t* parser, MemoryFile& file) {
  readstat_set_io_ctx(parser, &file);
  readstat_set_open_handler(parser, [](const char*, void*) { return 0; });
  readstat_set_close_handler(parser, [](void*) { return 0; });
  readstat_set_update_handler(parser,
                              [](long, readstat_progress_handler, void*, void*) { return READSTAT_OK; });
  readstat_set_read_handler(parser, [](void* buffer, std::size_t count, void* opaque) -> ssize_t {
    auto& memory = *static_cast<MemoryFile*>(opaque);
    const std::size_t copied = memory.bytes.copy(static_cast<char*>(buffer), count, memory.position);
    memory.position += copied;
    return static_cast<ssize_t>(copied);
  });
  readstat_set_seek_handler(
      parser, [](readstat_off_t offset, readstat_io_flags_t whence, void* opaque) -> readstat_off_t {
        auto& memory = *static_cast<MemoryFile*>(opaque);
        const auto size = static_cast<readstat_off_t>(memory.bytes.size());
        const auto here = static_cast<readstat_off_t>(memory.position);
        const readstat_off_t from = whence == READSTAT_SEEK_SET   ? 0
                                    : whence == READSTAT_SEEK_CUR ? here
                                                                  : size;
        if (offset < -from || offset > size - from) return -1;
        memory.position = static_cast<std::size_t>(from + offset);
        return from + offset;
      });
}

using ParseFunction = readstat_error_t (*)(readstat_parser_t*, const char*, void*);

void run_parser(ParseFunction parse, const StatParser& parser, const std::string& file,
                StatVisitor& visitor) {
  StatContext context{visitor};
  const readstat_error_t error = parse(parser.get(), file.c_str(), &context);
  if (context.failure) std::rethrow_exception(context.failure);
  if (error != READSTAT_OK) {
    throw InputError(fmt::format("cannot read {}: {}; save it again, or export it as CSV", file,
                                 text_or_empty(readstat_error_message(error))));
  }
}

}  // namespace

void visit_stat_file(const StatSource& source, StatVisitor& visitor) {
  // In the order of StatFormat.
  constexpr std::array<ParseFunction, 5> kParsers = {readstat_parse_sas7bdat, readstat_parse_xport,
                                                     readstat_parse_dta, readstat_parse_sav,
                                                     readstat_parse_por};
  if (source.catalog) run_parser(readstat_parse_sas7bcat, label_parser(), *source.catalog, visitor);
  MemoryFile memory{source.bytes.value_or("")};
  const StatParser parser = data_parser();
  if (source.bytes) read_from_memory(parser.get(), memory);
  run_parser(kParsers.at(static_cast<std::size_t>(source.format)), parser, source.file, visitor);
}

}  // namespace simrun::data
