#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "store/hdf5_driver.hpp"

// The part of HDF5 that results need: attributes, one text, and tables of columns that pass through memory a
// chunk at a time. For one thread.
namespace simrun::store::hdf5 {

// Owns an identifier.
class Handle {
 public:
  explicit Handle(std::int64_t id) : id_(id) {}
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  ~Handle();

  operator std::int64_t() const { return id_; }
  std::int64_t release();

 private:
  std::int64_t id_;
};

// A system error is thrown as such. What is wrong with the contents of a file is an InputError.
class File {
 public:
  enum class Mode { read, create };

  // A file to create must be empty.
  File(PosixFile file, Mode mode);
  File(const File&) = delete;
  static bool has_signature(const PosixFile& file);

  // Whether another program has it open for writing, or ended without closing it. Other readers refuse it.
  bool flagged_as_open() const;

  bool has_group(const char* name) const;
  bool has_attribute(const char* name) const;
  std::int32_t integer_attribute(const char* name) const;
  void set_attribute(const char* name, std::size_t value) const;
  void set_attribute(const char* name, const std::string& value) const;

  // A scalar dataset. HDF5 gives those no checksum, so the root attribute NAME_checksum holds one.
  std::string text(const std::string& name) const;
  void set_text(const std::string& name, const std::string& value) const;

  // Reads every column of every table, for its checksums.
  void verify() const;

  // Reports a failure to write what was still in memory. Its tables must be gone by then.
  void close();

  std::int64_t id() const { return handle_; }
  // Returns a result of the library unless it means failure.
  std::int64_t check(std::int64_t result) const;
  // For contents that make no sense, though no checksum has failed.
  [[noreturn]] void damaged(std::string_view problem) const;

 private:
  std::int64_t open();
  [[noreturn]] void refuse(std::string_view finding, std::string_view remedy) const;
  [[noreturn]] void checksum_failed(std::string_view part) const;

  Channel channel_;
  Mode mode_;
  Handle handle_;
};

struct Field {
  enum class Type { integer, number, text };

  std::string name;
  Type type;
  std::size_t width;  // in bytes; a reader takes that of text from the file
};

inline Field integers(std::string name) {
  return {std::move(name), Field::Type::integer, sizeof(std::int32_t)};
}
inline Field numbers(std::string name) { return {std::move(name), Field::Type::number, sizeof(double)}; }
inline Field texts(std::string name, std::size_t longest = 0) {
  return {std::move(name), Field::Type::text, longest + 1};
}

// A dataset, and the chunk of it that is in memory.
class Column {
 public:
  // Creates it.
  Column(const File& file, std::int64_t group, const Field& field, std::size_t rows);
  // Opens it.
  Column(const File& file, const std::string& group, const Field& field);

  std::size_t rows() const { return rows_; }

  // Reads all of it.
  void verify();

  // Appends a value. The last row writes the last chunk.
  void put(std::size_t value) { put_plain(static_cast<std::int32_t>(value)); }
  void put(double value) { put_plain(value); }
  void put(std::string_view value);

  void get(std::size_t row, std::uint32_t& value) { std::memcpy(&value, at(row), sizeof value); }
  void get(std::size_t row, double& value) { std::memcpy(&value, at(row), sizeof value); }
  void get(std::size_t row, std::string& value);

 private:
  template <typename Value>
  void put_plain(Value value) {
    std::memcpy(&chunk_[held_ * width_], &value, sizeof value);
    advance();
  }
  void advance() {
    if (++held_ == chunk_rows_ || first_ + held_ == rows_) store();
  }
  const char* at(std::size_t row) {
    if (row - first_ >= held_) load(row);
    return &chunk_[(row - first_) * width_];
  }
  void store();
  void load(std::size_t row);
  Handle selection() const;

  const File& file_;
  Handle dataset_;
  std::size_t width_;
  Handle type_;
  std::size_t rows_;
  std::size_t chunk_rows_;
  std::size_t first_ = 0;
  std::size_t held_ = 0;
  std::vector<char> chunk_;
};

// A group of columns of one length. Values are given in the order of the fields.
class Table {
 public:
  // Creates it. Exactly `rows` rows must follow.
  Table(const File& file, const std::string& name, const std::vector<Field>& fields, std::size_t rows);
  // Opens these of its columns.
  Table(const File& file, const std::string& name, const std::vector<Field>& fields);

  std::size_t rows() const { return columns_.front().rows(); }
  Column& column(std::size_t position) { return columns_[position]; }

  template <typename... Values>
  void put(const Values&... values) {
    auto column = columns_.begin();
    ((column++)->put(values), ...);
  }

  template <typename... Values>
  void get(std::size_t row, Values&... values) {
    auto column = columns_.begin();
    ((column++)->get(row, values), ...);
  }

 private:
  std::vector<Column> columns_;
};

}  // namespace simrun::store::hdf5
