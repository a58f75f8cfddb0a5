#include "store/journal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <type_traits>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"

namespace simrun::store {
namespace {

static_assert(std::endian::native == std::endian::little && sizeof(std::size_t) == 8,
              "journals hold values as they lie in memory");
static_assert(sizeof(effects::TrialEffect) == 5 * sizeof(double), "journals of format 1 hold five numbers");
static_assert(sizeof(study::FiveMoments) + sizeof(study::MomentErrors) == 20 * sizeof(double));

// A record is the size of its body, the body's checksum, and the body, which starts with its kind.
constexpr std::size_t kFrameBytes = sizeof(std::uint64_t) + sizeof(std::uint32_t);
// Early releases wrote replicates without the true moments.
enum class RecordKind : char { header = 'H', replicate = 'M', replicate_without_moments = 'R' };

bool holds_replicate(RecordKind kind) {
  return kind == RecordKind::replicate || kind == RecordKind::replicate_without_moments;
}

struct RecordStart {
  static constexpr std::size_t kBytes = kFrameBytes + sizeof(RecordKind);

  // Too few bytes give a size of zero.
  explicit RecordStart(std::string_view bytes) {
    if (bytes.size() < kBytes) return;
    std::memcpy(&size, bytes.data(), sizeof size);
    std::memcpy(&sum, bytes.data() + sizeof size, sizeof sum);
    kind = static_cast<RecordKind>(bytes[kFrameBytes]);
  }

  // A power cut can leave zeros at the end, and those have a checksum of zero.
  bool fits(std::uint64_t room) const { return size > 0 && room > kFrameBytes && size <= room - kFrameBytes; }
  bool has_known_kind() const { return kind == RecordKind::header || holds_replicate(kind); }

  std::uint64_t size = 0;
  std::uint32_t sum = 0;
  RecordKind kind{};
};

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
    if (sound) return;
    throw InputError(
        fmt::format("{} holds a record that this simrun does not understand; try again, or use "
                    "the release that wrote it",
                    file_.string()));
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
void code_replicate(Coder& code, MaybeConstReplicate& replicate, Detail detail, bool with_moments,
                    bool with_predictions) {
  code(replicate.cell, replicate.number);
  code.count(replicate.indices);
  for (auto& index : replicate.indices) {
    code(index.truth.rho, index.truth.error, index.weights, index.cv_risk);
    if (with_moments) code(index.truth.moments, index.truth.moment_errors, index.truth.shared_error);
    code.count(index.estimates);
    for (auto& given : index.estimates) code(given.estimate, given.se, given.lower, given.upper, given.cause);
    code.count(index.causes);
    for (auto& cause : index.causes) code(cause);
    if (with_predictions) code(index.predictions);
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
  code_replicate(encode, replicate, Detail::with_trials, true,
                 !replicate.indices.empty() && !replicate.indices[0].predictions.empty());
  return std::move(encode).record();
}

Journal::Journal(PosixFile file) : Source(file.path()), file_(std::move(file)) { scan(); }

std::optional<std::string> Journal::sound_body(std::uint64_t start, std::uint64_t file_size) const {
  const RecordStart record(file_.read(start, RecordStart::kBytes));
  if (!record.fits(file_size - start)) return std::nullopt;
  std::string body = file_.read(start + kFrameBytes, record.size);
  if (body.size() < record.size || checksum(body) != record.sum) return std::nullopt;
  return body;
}

std::optional<std::uint64_t> Journal::next_sound_record(std::uint64_t after, std::uint64_t file_size) const {
  constexpr std::size_t kWindowBytes = std::size_t{1} << 16U;
  for (std::uint64_t first = after + 1; first < file_size; first += kWindowBytes) {
    const std::string window = file_.read(first, kWindowBytes + RecordStart::kBytes);
    for (std::size_t i = 0; i < std::min(kWindowBytes, window.size()) && first + i < file_size; ++i) {
      const RecordStart record(std::string_view(window).substr(i));
      if (record.has_known_kind() && record.fits(file_size - first - i) && sound_body(first + i, file_size))
        return first + i;
    }
  }
  return std::nullopt;
}

std::uint64_t Journal::count_framed_records(std::uint64_t start, std::uint64_t limit) {
  for (;;) {
    const RecordStart record(file_.read(start, RecordStart::kBytes));
    if (!record.fits(limit - start)) return start;
    // Garbage can pass for a size, but hardly for a kind too.
    const std::uint64_t next = start + kFrameBytes + record.size;
    if (!record.has_known_kind() && next != limit) return start;
    if (record.kind != RecordKind::header) ++lost_;
    start = next;
  }
}

void Journal::scan() {
  const std::uint64_t file_size = file_.size();
  for (std::uint64_t start = end_; start < file_size;) {
    if (const auto body = sound_body(start, file_size)) {
      take_record(*body, start + kFrameBytes);
      end_ = start += kFrameBytes + body->size();
      continue;
    }
    const auto next = next_sound_record(start, file_size);
    const std::uint64_t framed = count_framed_records(start, next.value_or(file_size));
    // A last record that was begun and not finished is a torn write, and was never committed.
    const bool is_torn = !next && (file_size - framed < RecordStart::kBytes ||
                                   RecordStart(file_.read(framed, RecordStart::kBytes)).has_known_kind());
    const std::uint64_t damage_ends = is_torn ? framed : next.value_or(file_size);
    damaged_bytes_ += damage_ends - start;
    uncounted_bytes_ += damage_ends - framed;
    start = next.value_or(file_size);
  }
}

std::string Journal::damage_report() const {
  if (!is_damaged()) return {};
  std::size_t lost = lost_;
  if (uncounted_bytes_ > 0 && !extents_.empty()) {
    std::uint64_t sound_bytes = 0;
    for (const Extent& extent : extents_) sound_bytes += RecordStart::kBytes + extent.with_trials;
    const std::uint64_t mean = sound_bytes / extents_.size();
    lost += (uncounted_bytes_ + mean / 2) / mean;
  }
  const char* const hedge = extents_.empty() ? "at least " : "about ";
  return fmt::format(
      "{} is damaged: a checksum fails over {}, which loses {}{} and leaves {}; running the "
      "study again computes what is lost",
      path_.string(), counted(damaged_bytes_, "byte"), uncounted_bytes_ > 0 ? hedge : "",
      counted(lost, "replicate"), jobs_.size());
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
  decode.require(holds_replicate(kind));
  if (!header_.config) {  // lost with the header, since nothing else says which study it belongs to
    ++lost_;
    return;
  }
  const std::size_t size = decode.left();
  study::Replicate replicate;
  const bool with_moments = kind == RecordKind::replicate;
  code_replicate(decode, replicate, Detail::without_trials, with_moments, study().predicted_trials > 0);
  decode.require(replicate.cell < header_.config->study.cells.size());
  jobs_.push_back({static_cast<std::uint32_t>(replicate.cell), static_cast<std::uint32_t>(replicate.number)});
  extents_.push_back({offset + sizeof kind, size - decode.left(), size, with_moments});
}

study::Replicate Journal::read(std::size_t position, Detail detail) {
  const Extent& extent = extents_[position];
  const std::string bytes =
      file_.read(extent.offset, detail == Detail::with_trials ? extent.with_trials : extent.without_trials);
  RecordDecoder decode(bytes, path_);
  study::Replicate replicate;
  code_replicate(decode, replicate, detail, extent.with_moments, study().predicted_trials > 0);
  return replicate;
}

}  // namespace simrun::store
