#include "store/journal.hpp"

#include <bit>
#include <cstring>
#include <type_traits>
#include <utility>

#include "core/error.hpp"

namespace simrun::store {
namespace {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8,
              "journals hold values as they lie in memory");
static_assert(sizeof(effects::TrialEffect) == 5 * sizeof(double), "journals of format 1 hold five numbers");

// A record is the size of its body, the body's checksum, and the body, which starts with its kind.
constexpr std::size_t kFrameBytes = sizeof(std::uint64_t) + sizeof(std::uint32_t);
enum class RecordKind : char { header = 'H', replicate = 'R' };

class RecordEncoder {
 public:
  template <typename... Values>
  void operator()(const Values&... values) {
    (put(values), ...);
  }
  template <typename Items>
  void count(const Items& items) {
    put(static_cast<std::uint32_t>(items.size()));
  }

  std::string record() && {
    const std::uint64_t size = bytes_.size() - kFrameBytes;
    const std::uint32_t sum = checksum(std::string_view(bytes_).substr(kFrameBytes));
    std::memcpy(bytes_.data(), &size, sizeof size);
    std::memcpy(bytes_.data() + sizeof size, &sum, sizeof sum);
    return std::move(bytes_);
  }

 private:
  void put(Cause cause) { put(cause.name()); }

  template <typename Value>
  void put(const Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      bytes_.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else {
      count(value);
      bytes_.append(reinterpret_cast<const char*>(value.data()), value.size() * sizeof value[0]);
    }
  }

  std::string bytes_ = std::string(kFrameBytes, '\0');
};

class RecordDecoder {
 public:
  RecordDecoder(std::string_view bytes, const std::filesystem::path& file) : bytes_(bytes), file_(file) {}

  template <typename... Values>
  void operator()(Values&... values) {
    (get(values), ...);
  }
  template <typename Items>
  void count(Items& items) {
    std::uint32_t size = 0;
    get(size);
    require(size <= bytes_.size());
    items.resize(size);
  }

  std::size_t left() const { return bytes_.size(); }
  void require(bool sound) const {
    if (!sound) throw InputError(file_.string() + " is damaged; delete it, and its work will be run again");
  }

 private:
  template <typename Value>
  void get(Value& value) {
    if constexpr (std::is_trivially_copyable_v<Value>) {
      take(&value, sizeof value);
    } else {
      count(value);
      take(value.data(), value.size() * sizeof value[0]);
    }
  }

  void get(Cause& cause) {
    std::string name;
    get(name);
    cause = Cause::stored(name);
  }

  void take(void* place, std::size_t size) {
    require(size <= bytes_.size());
    if (size > 0) std::memcpy(place, bytes_.data(), size);
    bytes_.remove_prefix(size);
  }

  std::string_view bytes_;
  const std::filesystem::path& file_;
};

// The layout of a replicate, for both directions. The trials come last, so that a reader can stop before
// them.
template <typename Coder, typename MaybeConstReplicate>
void code_replicate(Coder& code, MaybeConstReplicate& replicate, Detail detail) {
  code(replicate.cell, replicate.number);
  code.count(replicate.indices);
  for (auto& index : replicate.indices) {
    code(index.truth.rho, index.truth.error, index.weights, index.cv_risk);
    code.count(index.rho);
    for (auto& rho : index.rho) code(rho.estimate, rho.se, rho.lower, rho.upper, rho.cause);
    code.count(index.causes);
    for (auto& cause : index.causes) code(cause);
  }
  if (detail == Detail::without_trials) return;
  for (auto& index : replicate.indices) code(index.trials);
}

template <typename Coder, typename Text, typename MaybeConstShard, typename Builds>
void code_header(Coder& code, Text& config, MaybeConstShard& shard, Builds& builds) {
  code(config, shard.index, shard.count);
  code.count(builds);
  for (auto& build : builds) code(build.version, build.commit, build.cpu_target);
}

}  // namespace

std::string journal_record(const Header& header) {
  RecordEncoder encode;
  encode(RecordKind::header);
  code_header(encode, header.config->resolved, header.shard, header.builds);
  return std::move(encode).record();
}

std::string journal_record(const study::Replicate& replicate) {
  RecordEncoder encode;
  encode(RecordKind::replicate);
  code_replicate(encode, replicate, Detail::with_trials);
  return std::move(encode).record();
}

Journal::Journal(PosixFile file) : Source(file.path()), file_(std::move(file)) { scan(); }

void Journal::scan() {
  const std::uint64_t file_size = file_.size();
  while (end_ + kFrameBytes < file_size) {
    const std::string frame = file_.read(end_, kFrameBytes);
    if (frame.size() < kFrameBytes) return;
    std::uint64_t size = 0;
    std::uint32_t sum = 0;
    RecordDecoder(frame, path_)(size, sum);
    const std::uint64_t offset = end_ + kFrameBytes;
    // A power cut can leave zeros at the end, and those have a checksum of zero.
    if (size == 0 || size > file_size - offset) return;
    const std::string body = file_.read(offset, size);
    if (body.size() < size || checksum(body) != sum) return;
    take_record(body, offset);
    end_ = offset + size;
  }
}

void Journal::take_record(std::string_view body, std::uint64_t offset) {
  RecordDecoder decode(body, path_);
  RecordKind kind{};
  decode(kind);
  if (kind == RecordKind::header) {
    std::string config;
    std::vector<Build> builds;
    code_header(decode, config, header_.shard, builds);
    header_.config = stored_config(config, path_);
    header_.builds.insert(builds.begin(), builds.end());
    return;
  }
  decode.require(kind == RecordKind::replicate && header_.config);
  const std::size_t size = decode.left();
  study::Replicate replicate;
  code_replicate(decode, replicate, Detail::without_trials);
  decode.require(replicate.cell < header_.config->study.cells.size());
  jobs_.push_back({static_cast<std::uint32_t>(replicate.cell), static_cast<std::uint32_t>(replicate.number)});
  extents_.push_back({offset + sizeof kind, size - decode.left(), size});
}

study::Replicate Journal::read(std::size_t position, Detail detail) {
  const Extent& extent = extents_[position];
  const std::string bytes =
      file_.read(extent.offset, detail == Detail::with_trials ? extent.with_trials : extent.without_trials);
  RecordDecoder decode(bytes, path_);
  study::Replicate replicate;
  code_replicate(decode, replicate, detail);
  return replicate;
}

}  // namespace simrun::store
