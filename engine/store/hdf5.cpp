#include "store/hdf5.hpp"

#include <fmt/format.h>
#include <hdf5.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"

namespace simrun::store::hdf5 {
namespace {

constexpr std::size_t kChunkBytes = std::size_t{1} << 16U;

void start_library() {
  // After a damaged file, the library's own clean-up at exit can fail on what it left half open.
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

// The library's reasons for its last failure, innermost first.
std::vector<std::string> library_reasons() {
  std::vector<std::string> reasons;
  const auto keep = [](unsigned, const H5E_error2_t* error, void* kept) {
    if (error->desc != nullptr) static_cast<std::vector<std::string>*>(kept)->emplace_back(error->desc);
    return herr_t{0};
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep, &reasons);
  if (reasons.empty()) reasons.emplace_back("no reason given");
  return reasons;
}

// R's integers have 31 bits and a sign.
std::size_t text_checksum(std::string_view text) { return checksum(text) & 0x7FFFFFFFU; }

}  // namespace

Handle::~Handle() {
  if (id_ >= 0) H5Idec_ref(id_);
}

std::int64_t Handle::release() { return std::exchange(id_, H5I_INVALID_HID); }

File::File(PosixFile file, Mode mode) : channel_{std::move(file)}, mode_(mode), handle_(open()) {}

std::int64_t File::open() {
  start_library();
  const Handle access(H5Pcreate(H5P_FILE_ACCESS));
  use_channel(access, channel_);
  // Columns hold their own chunks. With no cache behind them, a failed write is also reported at once.
  H5Pset_cache(access, 0, 0, 0, 1);
  const char* name = channel_.file.path().c_str();
  if (mode_ == Mode::read) {
    // The property with which h5clear opens a file that is flagged as open. The file is not changed.
    hbool_t ignore_flag = true;
    H5Pset(access, "clear_status_flags", &ignore_flag);
    return check(H5Fopen(name, H5F_ACC_RDONLY, access));
  }
  // The 1.10 layout is the first with checksums on all its metadata.
  H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110);
  // Closed again if a write has failed already.
  Handle created(H5Fcreate(name, H5F_ACC_TRUNC, timeless(H5P_FILE_CREATE), access));
  check(created);
  return created.release();
}

bool File::has_signature(const PosixFile& file) { return file.read(0, 4) == "\x89HDF"; }

bool File::flagged_as_open() const {
  // The superblock's version, and from version 3 its consistency flags.
  const std::string start = channel_.file.read(0, 12);
  return start.size() == 12 && start[8] >= 3 && start[11] != 0;
}

std::int64_t File::check(std::int64_t result) const {
  if (channel_.failure) std::rethrow_exception(channel_.failure);
  if (result >= 0) return result;
  const std::vector<std::string> reasons = library_reasons();
  if (mode_ == Mode::create) {
    throw std::runtime_error(
        fmt::format("cannot write {}: {}", channel_.file.path().string(), reasons.front()));
  }
  const std::string all = join(reasons, "; ");
  if (all.find("incorrect metadata checksum") != std::string::npos) checksum_failed("its structure");
  // HDF5 1.14 does not name the filter. The checksum is the first to read a chunk, and shields the others.
  if (all.find("filter returned failure") != std::string::npos) checksum_failed("its data");
  if (all.find("truncated file") != std::string::npos) {
    refuse("is cut short",
           "if it is being copied, wait; if not, copy it again, or move it aside and run its work again");
  }
  damaged(reasons.front().substr(0, reasons.front().find(':')));
}

void File::refuse(std::string_view finding, std::string_view remedy) const {
  const std::string name = channel_.file.path().string();
  if (!flagged_as_open()) throw InputError(fmt::format("{} {}; {}", name, finding, remedy));
  throw InputError(
      fmt::format("{} cannot be read, and is flagged as open for writing by another program, such as R; "
                  "close it there and try again, or use a copy from before it was opened",
                  name));
}

void File::checksum_failed(std::string_view part) const {
  refuse(fmt::format("is damaged: a checksum of {} fails", part),
         "copy it again, or delete it and run its work again");
}

void File::damaged(std::string_view problem) const {
  refuse(fmt::format("is not as simrun wrote it ({})", problem),
         "use another copy, or move it aside and run its work again");
}

bool File::has_group(const char* name) const { return check(H5Lexists(handle_, name, H5P_DEFAULT)) > 0; }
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
    checksum_failed("/" + name);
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
