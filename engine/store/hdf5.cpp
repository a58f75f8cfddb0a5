#include "store/hdf5.hpp"

#include <fmt/core.h>
#include <hdf5.h>

#include <algorithm>
#include <cerrno>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "core/error.hpp"
#include "store/posix_file.hpp"

namespace simrun::store::hdf5 {
namespace {

constexpr std::size_t kChunkBytes = std::size_t{1} << 16U;

void start_library() {
  // After a failed write, the library's own clean-up at exit crashes on the file that it could not close.
  [[maybe_unused]] static const herr_t once = H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

std::size_t rows_in_chunk(std::size_t width, std::size_t rows) {
  return std::max<std::size_t>(1, std::min(kChunkBytes / width, rows));
}

Handle text_type(std::size_t width) {
  Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, width);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

Handle memory_type(Field::Type type, std::size_t width) {
  if (type == Field::Type::text) return text_type(width);
  return Handle(H5Tcopy(type == Field::Type::integer ? H5T_NATIVE_INT32 : H5T_NATIVE_DOUBLE));
}

Handle space_of(hsize_t rows) { return Handle(H5Screate_simple(1, &rows, nullptr)); }

// Without time stamps, the same results give the same bytes.
Handle timeless(hid_t kind) {
  Handle properties(H5Pcreate(kind));
  H5Pset_obj_track_times(properties, false);
  return properties;
}

hid_t create_column(const File& file, hid_t group, const Field& field, std::size_t rows) {
  const Handle layout = timeless(H5P_DATASET_CREATE);
  if (rows > 0) {
    const hsize_t chunk = rows_in_chunk(field.width, rows);
    file.check(H5Pset_chunk(layout, 1, &chunk));
    if (field.type == Field::Type::integer) file.check(H5Pset_shuffle(layout));
    // Simulated doubles hardly shrink, and trying would take most of the time.
    if (field.type != Field::Type::number) file.check(H5Pset_deflate(layout, 1));
    file.check(H5Pset_fletcher32(layout));
  }
  const Handle link(H5Pcreate(H5P_LINK_CREATE));
  H5Pset_char_encoding(link, H5T_CSET_UTF8);
  return file.check(H5Dcreate2(group, field.name.c_str(), memory_type(field.type, field.width),
                               space_of(rows), link, layout, H5P_DEFAULT));
}

std::size_t stored_width(const File& file, hid_t dataset) {
  const Handle type(file.check(H5Dget_type(dataset)));
  if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) != 0)
    file.damaged("text of the wrong type");
  return H5Tget_size(type);
}

std::size_t stored_rows(const File& file, hid_t dataset) {
  return file.check(H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset))));
}

void write_attribute(const File& file, const char* name, hid_t type, const void* value) {
  const Handle attribute(
      file.check(H5Acreate2(file.id(), name, type, Handle(H5Screate(H5S_SCALAR)), H5P_DEFAULT, H5P_DEFAULT)));
  file.check(H5Awrite(attribute, type, value));
}

std::vector<std::string> member_names(const File& file, hid_t group) {
  std::vector<std::string> names;
  const auto keep = [](hid_t, const char* name, const H5L_info_t*, void* kept) {
    static_cast<std::vector<std::string>*>(kept)->emplace_back(name);
    return herr_t{0};
  };
  file.check(H5Literate(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, keep, &names));
  return names;
}

// R's integers have 31 bits and a sign.
std::size_t text_checksum(std::string_view text) { return checksum(text) & 0x7FFFFFFFU; }

}  // namespace

Handle::~Handle() {
  if (id_ >= 0) H5Idec_ref(id_);
}

std::int64_t Handle::release() { return std::exchange(id_, H5I_INVALID_HID); }

File::File(std::filesystem::path path, Mode mode) : path_(std::move(path)), mode_(mode), handle_(open()) {}

std::int64_t File::open() const {
  start_library();
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  // The library's locks fail on NFS and Lustre, and a file that is never edited needs none.
  H5Pset_file_locking(access, false, true);
  // Columns hold their own chunks. With no cache behind them, a failed write is also reported at once.
  H5Pset_cache(access, 0, 0, 0, 1);
  if (mode_ == Mode::read) return check(H5Fopen(path_.c_str(), H5F_ACC_RDONLY, access));
  // The 1.10 layout is the first with checksums on all its metadata.
  H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110);
  return check(H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, timeless(H5P_FILE_CREATE), access));
}

bool File::has_signature(const std::filesystem::path& path) {
  const auto file = PosixFile::find(path);
  return file && file->read(0, 4) == "\x89HDF";
}

std::int64_t File::check(std::int64_t result) const {
  if (result >= 0) return result;
  const int cause = errno;
  std::string innermost;
  const auto keep_first = [](unsigned depth, const H5E_error2_t* error, void* text) {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return herr_t{0};
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_first, &innermost);
  if (mode_ == Mode::read) damaged(innermost.substr(0, innermost.find(':')));
  const std::string action = "cannot write " + path_.string();
  if (innermost.find("errno") == std::string::npos) throw std::runtime_error(action + ": " + innermost);
  throw std::system_error(cause, std::generic_category(), action);
}

void File::damaged(std::string_view problem) const {
  throw InputError(fmt::format("{} is damaged ({}); copy it again, or delete it and run its work again",
                               path_.string(), problem));
}

bool File::has_attribute(const char* name) const { return check(H5Aexists(handle_, name)) > 0; }

std::int32_t File::integer_attribute(const char* name) const {
  const Handle attribute(check(H5Aopen(handle_, name, H5P_DEFAULT)));
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1) damaged(name);
  std::int32_t value = 0;
  check(H5Aread(attribute, H5T_NATIVE_INT32, &value));
  return value;
}

void File::set_attribute(const char* name, std::size_t value) const {
  const auto narrow = static_cast<std::int32_t>(value);
  write_attribute(*this, name, H5T_NATIVE_INT32, &narrow);
}

void File::set_attribute(const char* name, const std::string& value) const {
  const char* text = value.c_str();
  write_attribute(*this, name, text_type(H5T_VARIABLE), &text);
}

std::string File::text(const std::string& name) const {
  Column column(*this, "", texts(name));
  std::string value;
  column.get(0, value);
  if (std::cmp_not_equal(text_checksum(value), integer_attribute((name + "_checksum").c_str()))) {
    damaged("wrong checksum of /" + name);
  }
  return value;
}

void File::set_text(const std::string& name, const std::string& value) const {
  const Handle type = text_type(value.size() + 1);
  const Handle dataset(check(H5Dcreate2(handle_, name.c_str(), type, Handle(H5Screate(H5S_SCALAR)),
                                        H5P_DEFAULT, timeless(H5P_DATASET_CREATE), H5P_DEFAULT)));
  check(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, value.c_str()));
  check(H5Dflush(dataset));
  set_attribute((name + "_checksum").c_str(), text_checksum(value));
}

void File::verify() const {
  for (const std::string& table : member_names(*this, handle_)) {
    const Handle group(check(H5Oopen(handle_, table.c_str(), H5P_DEFAULT)));
    if (H5Iget_type(group) != H5I_GROUP) continue;
    for (const std::string& name : member_names(*this, group)) {
      const Handle dataset(check(H5Dopen2(group, name.c_str(), H5P_DEFAULT)));
      const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(dataset)));
      Column(*this, table,
             kind == H5T_STRING    ? texts(name)
             : kind == H5T_INTEGER ? integers(name)
                                   : numbers(name))
          .verify();
    }
  }
}

void File::close() { check(H5Fclose(handle_.release())); }

Column::Column(const File& file, std::int64_t group, const Field& field, std::size_t rows)
    : file_(file),
      dataset_(create_column(file, group, field, rows)),
      width_(field.width),
      type_(memory_type(field.type, width_)),
      rows_(rows),
      chunk_rows_(rows_in_chunk(width_, rows_)),
      chunk_(chunk_rows_ * width_) {}

Column::Column(const File& file, const std::string& group, const Field& field)
    : file_(file),
      dataset_(file.check(H5Dopen2(file.id(), (group + "/" + field.name).c_str(), H5P_DEFAULT))),
      width_(field.type == Field::Type::text ? stored_width(file, dataset_) : field.width),
      type_(memory_type(field.type, width_)),
      rows_(stored_rows(file, dataset_)),
      chunk_rows_(rows_in_chunk(width_, rows_)) {}

void Column::verify() {
  for (std::size_t row = 0; row < rows_; row += chunk_rows_) load(row);
}

void Column::put(std::string_view value) {
  char* place = &chunk_[held_ * width_];
  std::fill(place + value.copy(place, width_ - 1), place + width_, '\0');
  advance();
}

void Column::get(std::size_t row, std::string& value) {
  const char* place = at(row);
  value.assign(place, strnlen(place, width_));
}

Handle Column::selection() const {
  Handle space(file_.check(H5Dget_space(dataset_)));
  if (held_ == rows_) return space;
  if (H5Sget_simple_extent_ndims(space) != 1) file_.damaged("a column of the wrong shape");
  const hsize_t start = first_;
  const hsize_t count = held_;
  file_.check(H5Sselect_hyperslab(space, H5S_SELECT_SET, &start, nullptr, &count, nullptr));
  return space;
}

void Column::store() {
  file_.check(H5Dwrite(dataset_, type_, space_of(held_), selection(), H5P_DEFAULT, chunk_.data()));
  first_ += std::exchange(held_, 0);
}

void Column::load(std::size_t row) {
  if (row >= rows_) file_.damaged("a table is too short");
  first_ = row - row % chunk_rows_;
  held_ = std::min(chunk_rows_, rows_ - first_);
  chunk_.resize(chunk_rows_ * width_);
  file_.check(H5Dread(dataset_, type_, space_of(held_), selection(), H5P_DEFAULT, chunk_.data()));
}

Table::Table(const File& file, const std::string& name, const std::vector<Field>& fields, std::size_t rows) {
  const Handle properties = timeless(H5P_GROUP_CREATE);
  // So that readers can list the columns in this order.
  H5Pset_link_creation_order(properties, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
  const Handle group(file.check(H5Gcreate2(file.id(), name.c_str(), H5P_DEFAULT, properties, H5P_DEFAULT)));
  for (const Field& field : fields) columns_.emplace_back(file, group, field, rows);
}

Table::Table(const File& file, const std::string& name, const std::vector<Field>& fields) {
  for (const Field& field : fields) {
    if (columns_.emplace_back(file, name, field).rows() != rows()) {
      file.damaged("the columns of /" + name + " differ in length");
    }
  }
}

}  // namespace simrun::store::hdf5
