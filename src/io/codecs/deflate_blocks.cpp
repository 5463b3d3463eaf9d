#include "tropogrid/io/codecs/deflate_blocks.hpp"

#include <isa-l/igzip_lib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <memory>
#include <utility>

namespace tropogrid::deflate {
namespace {

/// The bits of one block, from the lowest of each byte.
class Bits {
 public:
  explicit Bits(std::size_t most_bytes) : start_(room_for(most_bytes + 32)), next_(start_) {}

  /// Up to 56 bits.
  void put(std::uint64_t bits, unsigned count) {
    static_assert(std::endian::native == std::endian::little);
    const std::uint64_t word = pending_ | bits << filled_;
    const unsigned whole_bytes = (filled_ + count) / 8;
    filled_ = (filled_ + count) % 8;
    pending_ = word >> 8 * whole_bytes;
    std::memcpy(std::exchange(next_, next_ + whole_bytes), &word, sizeof word);
  }

  /// An empty stored block brings it to the end of a byte.
  Bytes finish() {
    put(0, 3);
    put(0, (8 - filled_) % 8);
    put(0xFFFF0000, 32);
    return {start_, next_};
  }

 private:
  static char* room_for(std::size_t size) {
    thread_local Bytes room;
    room.resize(std::max(room.size(), size));
    return room.data();
  }

  char *start_, *next_;
  std::uint64_t pending_ = 0;
  unsigned filled_ = 0;
};

/// A Huffman code goes in from its highest bit.
unsigned reversed(unsigned code, unsigned length) {
  static constexpr auto bytes = [] {
    std::array<std::uint8_t, 256> table{};
    for (unsigned value = 0; value < table.size(); ++value) {
      for (unsigned bit = 0; bit < 8; ++bit) table[value] |= (value >> bit & 1U) << (7 - bit);
    }
    return table;
  }();
  return static_cast<unsigned>(bytes[code & 0xFFU] << 8 | bytes[code >> 8]) >> (16 - length);
}

/// In the fixed codes, as is the next.
void put_literal(unsigned byte, Bits& bits) {
  const unsigned length = byte < 144 ? 8 : 9;
  bits.put(reversed(byte < 144 ? 0x30 + byte : 0x190 + byte - 144, length), length);
}

/// Of the byte before.
void put_repeat(unsigned count, Bits& bits) {
  const unsigned rest = count - 3;
  const unsigned extra = count == 258 || rest < 8 ? 0 : std::bit_width(rest) - 3;
  const unsigned symbol = count == 258 ? 285 : 257 + 4 * extra + (rest >> extra);
  const unsigned length = symbol < 280 ? 7 : 8;
  bits.put(reversed(symbol < 280 ? symbol - 256 : 0xC0 + symbol - 280, length), length);
  bits.put(rest & ((1U << extra) - 1), extra + 5);  // and a distance of 1
}

constexpr std::size_t end_of_block = 256, symbols = end_of_block + 1;
constexpr unsigned longest_code = 14;  // so that four go into one `put`
using BySymbol = std::array<std::uint32_t, symbols>;

BySymbol counts_in(std::span<const char> bytes) {
  constexpr std::size_t ways = 4;  // equal bytes in a row would wait for one another
  std::array<BySymbol, ways> counts{};
  std::size_t at = 0;
  for (; at + ways <= bytes.size(); at += ways) {
#pragma GCC unroll 4
    for (std::size_t way = 0; way < ways; ++way) ++counts[way][static_cast<std::uint8_t>(bytes[at + way])];
  }
  for (const char byte : bytes.subspan(at)) ++counts[0][static_cast<std::uint8_t>(byte)];
  for (std::size_t i = 0; i < symbols; ++i) counts[0][i] += counts[1][i] + counts[2][i] + counts[3][i];
  counts[0][end_of_block] = 1;
  return counts[0];
}

// A tree of depth d weighs at least Fibonacci's number d + 2 times its lightest leaf. So no code is longer than
// `longest_code` if rare symbols count as a thousandth of all.
BySymbol code_lengths(const BySymbol& counts, std::size_t total) {
  constexpr unsigned symbol_bits = 9;
  std::array<std::uint64_t, symbols> leaves{};  // the weight, and the symbol below it
  std::size_t size = 0;
  for (std::size_t symbol = 0; symbol < symbols; ++symbol) {
    leaves[size] = std::max<std::uint64_t>(counts[symbol], total / 1000 + 1) << symbol_bits | symbol;
    size += counts[symbol] > 0 ? 1 : 0;
  }
  std::ranges::sort(std::span(leaves).first(size));

  std::array<std::uint32_t, 2 * symbols> weight{}, parent{}, depth{};  // the leaves, then the branches as they are made
  for (std::size_t i = 0; i < size; ++i) weight[i] = static_cast<std::uint32_t>(leaves[i] >> symbol_bits);
  const std::size_t root = 2 * size - 2;
  for (std::size_t made = size, leaf = 0, branch = size; made <= root; ++made) {
    for (int side = 0; side < 2; ++side) {
      const std::size_t lightest =
          leaf < size && (branch == made || weight[leaf] <= weight[branch]) ? leaf++ : branch++;
      parent[lightest] = static_cast<std::uint32_t>(made);
      weight[made] += weight[lightest];
    }
  }
  for (std::size_t node = root; node-- > 0;) depth[node] = depth[parent[node]] + 1;
  BySymbol lengths{};
  for (std::size_t i = 0; i < size; ++i) lengths[leaves[i] % (1U << symbol_bits)] = depth[i];
  return lengths;
}

BySymbol codes_of(const BySymbol& lengths) {
  std::array<unsigned, longest_code + 2> next{};
  for (const unsigned length : lengths) next[length + 1] += length > 0 ? 1 : 0;
  for (std::size_t length = 1; length < next.size(); ++length) next[length] = 2 * (next[length - 1] + next[length]);
  BySymbol codes{};
  for (std::size_t i = 0; i < symbols; ++i) codes[i] = lengths[i] > 0 ? reversed(next[lengths[i]]++, lengths[i]) : 0;
  return codes;
}

/// Each length takes four bits. So does a run of unused symbols, with seven more for its count.
inline void put_lengths(const BySymbol& lengths, Bits& bits) {
  constexpr unsigned many_unused = 18, fewest = 11, most = 138, many_unused_code = 15;
  bits.put(0b100, 3);
  bits.put(1 << 5 | 15 << 10, 14);  // 257 symbols, two distances, and 19 kinds of length
  for (const unsigned kind : {16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15})
    bits.put(kind <= longest_code || kind == many_unused ? 4 : 0, 3);
  for (std::size_t symbol = 0; symbol < symbols;) {
    unsigned unused = 0;
    while (unused < most && lengths[symbol + unused] == 0) ++unused;
    bits.put(reversed(unused < fewest ? lengths[symbol] : many_unused_code, 4), 4);
    if (unused >= fewest) bits.put(unused - fewest, 7);
    symbol += unused < fewest ? 1 : unused;
  }
  bits.put(reversed(1, 4) * 0x11ULL, 8);
}

}  // namespace

Bytes as_one_run(char byte, std::size_t count) {
  constexpr std::size_t shortest = 3, longest = 258;
  Bits bits(count / 64);
  bits.put(0b010, 3);
  for (std::size_t done = 0; done < count;) {
    const std::size_t step = done == 0 || count - done < shortest ? 1 : std::min(count - done, longest);
    if (step == 1) put_literal(static_cast<std::uint8_t>(byte), bits);
    if (step > 1) put_repeat(static_cast<unsigned>(step), bits);
    done += step;
  }
  bits.put(0, 7);  // the end of the block
  return bits.finish();
}

Bytes as_letters(std::span<const char> bytes) {
  if (bytes.empty()) return {};
  const BySymbol lengths = code_lengths(counts_in(bytes), bytes.size()), codes = codes_of(lengths);
  Bits bits(2 * bytes.size() + symbols);
  put_lengths(lengths, bits);
  std::size_t at = 0;
  for (; at + 4 <= bytes.size(); at += 4) {
    std::uint64_t word = 0;
    unsigned length = 0;
#pragma GCC unroll 4
    for (std::size_t i = 4; i-- > 0;) {
      const auto symbol = static_cast<std::uint8_t>(bytes[at + i]);
      word = word << lengths[symbol] | codes[symbol];
      length += lengths[symbol];
    }
    bits.put(word, length);
  }
  for (const char byte : bytes.subspan(at))
    bits.put(codes[static_cast<std::uint8_t>(byte)], lengths[static_cast<std::uint8_t>(byte)]);
  bits.put(codes[end_of_block], lengths[end_of_block]);
  return bits.finish();
}

Bytes as_stored(std::span<const char> bytes) {
  constexpr std::size_t longest = 65535;
  Bytes blocks;
  blocks.reserve(bytes.size() + 5 * (bytes.size() / longest + 1));
  for (std::size_t first = 0; first < bytes.size(); first += longest) {
    const std::size_t size = std::min(longest, bytes.size() - first);
    for (const std::size_t byte : {std::size_t{0}, size, size >> 8, ~size, ~size >> 8})
      blocks += static_cast<char>(byte);
    blocks.append(&bytes[first], size);
  }
  return blocks;
}

Bytes with_matches(std::span<char> bytes) {
  thread_local std::vector<std::uint8_t> workspace(ISAL_DEF_LVL1_DEFAULT);
  thread_local const auto stream = std::make_unique<isal_zstream>();
  thread_local Bytes packed;
  packed.resize(std::max(packed.size(), bytes.size() + bytes.size() / 8 + 1024));
  isal_deflate_stateless_init(stream.get());
  stream->level = 1;
  stream->level_buf = workspace.data();
  stream->level_buf_size = static_cast<std::uint32_t>(workspace.size());
  stream->flush = FULL_FLUSH;
  stream->next_in = reinterpret_cast<std::uint8_t*>(bytes.data());
  stream->avail_in = static_cast<std::uint32_t>(bytes.size());
  stream->next_out = reinterpret_cast<std::uint8_t*>(packed.data());
  stream->avail_out = static_cast<std::uint32_t>(packed.size());
  if (isal_deflate_stateless(stream.get()) != COMP_OK) throw Error("a chunk could not be compressed");
  return packed.substr(0, stream->total_out);
}

}  // namespace tropogrid::deflate
