#include "tropogrid/io/scratch/record_packing.hpp"

#include <algorithm>

// A segment is its number of records and of varying words, the places of those as 32-bit numbers, and then their
// values.
namespace tropogrid {
namespace {

using Word = RecordPacker::Word;
constexpr std::size_t longest_run = 2048;

Word word_at(const char* bytes, std::size_t index) {
  Word word = 0;
  std::memcpy(&word, bytes + index * sizeof word, sizeof word);
  return word;
}

}  // namespace

Word* RecordPacker::grow(std::size_t count) {
  if (used_ + count > words_.size()) words_.resize(used_ + count + std::min<std::size_t>(used_ / 2, 4096));
  used_ += count;
  return words_.data() + used_ - count;
}

void RecordPacker::start_run(SourceId source, const char* record) {
  runs_.push_back({source, 1, used_ * sizeof(Word)});
  std::memcpy(first_.data(), record, first_.size() * sizeof(Word));
  std::ranges::copy(first_, grow(first_.size()));
  std::ranges::fill(constant_, ~Word{0});
  segment_ = 0;
}

void RecordPacker::start_segment(const char* record) {
  varying_.clear();
  for (std::uint32_t i = 0; i < first_.size(); ++i) {
    if (word_at(record, i) != first_[i]) constant_[i] = 0;
    if (constant_[i] == 0) varying_.push_back(i);
  }
  segment_ = used_;
  const std::size_t list_words = (varying_.size() + 1) / 2;
  Word* heading = grow(2 + list_words);
  std::fill_n(heading, 2 + list_words, 0);
  heading[1] = varying_.size();
  std::copy_n(reinterpret_cast<const char*>(varying_.data()), varying_.size() * sizeof(std::uint32_t),
              reinterpret_cast<char*>(heading + 2));
}

std::size_t RecordPacker::add(SourceId source, const void* record) {
  const auto* bytes = static_cast<const char*>(record);
  const std::size_t before = used_;
  if (runs_.empty() || runs_.back().source != source || runs_.back().count == longest_run) {
    start_run(source, bytes);
  } else {
    const Word *first = first_.data(), *constant = constant_.data();
    const std::size_t size = first_.size();
    Word changes = 0;
#pragma omp simd reduction(| : changes)
    for (std::size_t i = 0; i < size; ++i) changes |= (word_at(bytes, i) ^ first[i]) & constant[i];
    if (changes != 0 || segment_ == 0) start_segment(bytes);
    Word* target = grow(varying_.size());
    for (const std::uint32_t i : varying_) *target++ = word_at(bytes, i);
    ++words_[segment_];
    ++runs_.back().count;
  }
  return (used_ - before) * sizeof(Word);
}

bool unpack_run(std::string_view packed, std::size_t count, std::size_t record_size, void* target) {
  const std::size_t words = record_size / sizeof(Word), size = packed.size() / sizeof(Word);
  std::size_t at = words;
  for (std::size_t done = 1; done < count;) {
    if (at + 2 > size) return false;
    const Word records = word_at(packed.data(), at), varying = word_at(packed.data(), at + 1);
    const std::size_t values = at + 2 + (varying + 1) / 2;
    if (records == 0 || records > count - done || varying > words || values + records * varying > size) return false;
    for (std::size_t k = 0; k < varying; ++k) {
      std::uint32_t place = 0;
      std::memcpy(&place, &packed[(at + 2) * sizeof(Word) + k * sizeof place], sizeof place);
      if (place >= words) return false;
      char* cell = static_cast<char*>(target) + done * record_size + place * sizeof(Word);
      for (std::size_t n = 0; n < records; ++n, cell += record_size)
        std::memcpy(cell, &packed[(values + n * varying + k) * sizeof(Word)], sizeof(Word));
    }
    at = values + records * varying;
    done += records;
  }
  return true;
}

}  // namespace tropogrid
