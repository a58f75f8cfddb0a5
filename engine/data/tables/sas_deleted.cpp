#include "data/tables/sas_deleted.hpp"

#include <fmt/format.h>

#include <optional>

#include "core/error.hpp"
#include "core/numbers.hpp"

namespace simrun::data {
namespace {

class SasPages {
 public:
  explicit SasPages(FileBytes& bytes) : bytes_(bytes) {}

  // A file that is damaged in other ways is left for ReadStat to refuse.
  DeletedRows scan(const std::string& file) {
    constexpr std::uint64_t kSmallestPage = 512, kLargestPage = 1U << 24U;
    page_ = bytes_.read_at(0, 256);
    if (page_.size() < 256) return {};
    word_ = page_[32] == 0x33 ? 8 : 4;
    little_endian_ = page_[37] == 1;
    const std::size_t sizes = page_[35] == 0x33 ? 200 : 196;
    const std::uint64_t page_size = number(sizes + 4, 4);
    if (page_size < kSmallestPage || page_size > kLargestPage) return {};
    for (start_ = number(sizes, 4); start_ + page_size <= bytes_.size(); start_ += page_size)
      scan_page(page_size);

    if (deleted_.count != stated_) {
      throw InputError(fmt::format(
          "{} has rows that SAS marked as deleted, and they cannot be told from the others; copy the data "
          "set in SAS (data new; set old; run;), which drops them",
          file));
    }
    if (row_count_at_ && !deleted_.patches.empty()) {
      const std::uint64_t left = row_count_ - deleted_.patches.size();
      for (std::size_t i = 0; i < word_; ++i)
        deleted_.patches[*row_count_at_ + (little_endian_ ? i : word_ - 1 - i)] =
            static_cast<char>(left >> (8 * i));
    }
    return std::move(deleted_);
  }

 private:
  static constexpr unsigned kHasDeleted = 0x80, kKindOfPage = 0x0F00, kData = 0x100, kMixed = 0x200,
                            kOther = 0x9000;
  static constexpr unsigned kPlain = 0, kSkipped = 1, kDeletedBit = 1, kPackedBit = 4;

  // Zero outside the page.
  std::uint64_t number(std::uint64_t offset, std::size_t size) const {
    if (offset > page_.size() || size > page_.size() - offset) return 0;
    std::uint64_t value = 0;
    for (std::size_t i = 0; i < size; ++i)
      value = value << 8U | static_cast<unsigned char>(page_[offset + (little_endian_ ? size - 1 - i : i)]);
    return value;
  }

  void scan_page(std::size_t page_size) {
    const std::size_t head = 4 * word_ + 8;
    page_ = bytes_.read_at(start_, head);
    const std::uint64_t type = number(head - 8, 2), blocks = number(head - 6, 2);
    if ((type & kOther) != 0) return;
    const std::uint64_t kind = type & kKindOfPage, pointers = kind == kData ? 0 : number(head - 4, 2);
    if ((type & kHasDeleted) != 0 || !row_count_at_ || stated_ > 0) page_ = bytes_.read_at(start_, page_size);
    for (std::size_t i = 0; i < pointers; ++i) scan_pointer(head + 3 * word_ * i);
    if ((kind != kData && kind != kMixed) || blocks < pointers) return;

    // One bit for each row follows the rows and the page's free space.
    const std::uint64_t rows = blocks - pointers;
    const std::uint64_t marks =
        round_up(head + 3 * word_ * pointers, 8) + rows * row_length_ + number(3 * word_, word_);
    for (std::size_t row = 0; (type & kHasDeleted) != 0 && row < rows; ++row) {
      if ((number(marks + row / 8, 1) & 0x80U >> row % 8) == 0) continue;
      deleted_.rows.push_back(rows_before_ + row);
      ++deleted_.count;
    }
    rows_before_ += rows;
  }

  void scan_pointer(std::size_t at) {
    const std::uint64_t offset = number(at, word_), state = number(at + 2 * word_, 1);
    if (number(at + word_, word_) == 0) return;
    if (state == (kPackedBit | kDeletedBit)) {
      deleted_.patches[start_ + at + 2 * word_] = kSkipped;
      ++deleted_.count;
    }
    constexpr std::uint64_t kRowSizes = 0xF7F7F7F7;
    if (row_count_at_ || state != kPlain) return;
    if (number(offset, 4) != kRowSizes && number(offset + word_ - 4, 4) != kRowSizes) return;
    row_length_ = number(offset + 5 * word_, word_);
    row_count_ = number(offset + 6 * word_, word_);
    row_count_at_ = start_ + offset + 6 * word_;
    stated_ = number(offset + 7 * word_, word_);
  }

  FileBytes& bytes_;
  std::size_t word_ = 4;
  bool little_endian_ = true;
  std::string page_;
  std::uint64_t start_ = 0;  // of the page
  std::uint64_t row_length_ = 0;
  std::uint64_t row_count_ = 0;
  std::optional<std::uint64_t> row_count_at_;
  std::uint64_t stated_ = 0;
  std::size_t rows_before_ = 0;
  DeletedRows deleted_;
};

}  // namespace

DeletedRows find_deleted_rows(FileBytes& bytes, const std::string& file) {
  return SasPages(bytes).scan(file);
}

}  // namespace simrun::data
