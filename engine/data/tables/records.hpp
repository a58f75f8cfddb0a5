#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace simrun::data {

struct Field {
  // The last three are a sheet's: a stored number, one that is shown as a date, and a formula with no value.
  enum class Kind { plain, quoted, number, date, unsaved };

  std::string_view raw;  // without the quotes around it
  Kind kind = Kind::plain;

  // With doubled quotes made single, which may use `scratch`.
  std::string_view text(std::string& scratch) const {
    return kind == Kind::quoted && raw.find('"') != std::string_view::npos ? unescape(scratch) : raw;
  }

 private:
  std::string_view unescape(std::string& scratch) const;
};

// One row of delimited text. Quoted fields may hold line ends.
struct Record {
  enum class Fault { none, open_quote, text_after_quote, long_field, too_many_fields };

  std::vector<Field> fields;  // with a fault, those before it
  std::size_t bytes = 0;      // its line end included; with a fault, as far as that
  std::size_t lines = 0;      // the same, in line ends
  Fault fault = Fault::none;

  // Reads the record at the start of `text`. The separator ' ' is any run of spaces and tabs.
  void parse(std::string_view text, char separator);
  bool is_blank() const;
};

// The length of the first line, with its LF, CR LF or CR.
std::size_t first_line_bytes(std::string_view text);

}  // namespace simrun::data
