#include "tropogrid/io/codecs/chunk_compression.hpp"

#include <gtest/gtest.h>
#include <zlib.h>

#include <cmath>
#include <random>

namespace tropogrid {
namespace {

constexpr std::size_t planes = 8;

/// Values whose bytes are constant, in short and long runs, of few kinds, noise, changed at the end, and periodic.
std::string made_up_values(std::size_t count) {
  std::mt19937 random(count);
  std::string values;
  for (std::size_t i = 0; i < count; ++i) {
    for (const std::size_t byte :
         {std::size_t{200}, i / 29, i / 517, random() % 5, random(), (i + 1) / count, i, i % 2})
      values += static_cast<char>(byte);
  }
  return values;
}

std::string inflate(const Bytes& chunk, std::size_t length) {
  std::string inflated(length, '\0');
  uLongf size = length;
  EXPECT_EQ(uncompress(reinterpret_cast<Bytef*>(inflated.data()), &size, reinterpret_cast<const Bytef*>(chunk.data()),
                       chunk.size()),
            Z_OK);
  return inflated;
}

// Counts that fall by the golden ratio make the deepest Huffman tree.
TEST(ChunkCompression, BytesOfAnyDistributionComeBackInLittleMoreThanTheirEntropy) {
  std::mt19937 random(1);
  for (const double share : {0.05, 0.2, 0.382, 0.5}) {
    std::string bytes(200000, '\0');
    std::geometric_distribution<int> draw(share);
    for (char& byte : bytes) byte = static_cast<char>(37 * std::min(draw(random), 255));
    const Bytes chunk = join_parts(std::array{compress_part(bytes, 1)});
    EXPECT_TRUE(inflate(chunk, bytes.size()) == bytes) << share;
    const double entropy_bits = -std::log2(share) - (1 - share) / share * std::log2(1 - share);
    EXPECT_LT(8.0 * chunk.size() / bytes.size(), entropy_bits + 0.2) << share;
  }
}

TEST(ChunkCompression, EvenlySpacedTimesTakeUnderAByteEach) {
  std::vector<double> times(32768);
  for (std::size_t i = 0; i < times.size(); ++i) times[i] = 1.5e9 + 300 * static_cast<double>(i);
  const std::string_view bytes(reinterpret_cast<const char*>(times.data()), 8 * times.size());
  EXPECT_LT(join_parts(std::array{compress_part(bytes, 8)}).size(), times.size());
}

TEST(ChunkCompression, ZlibInflatesJoinedPartsToTheShuffledValues) {
  for (const std::size_t count : {1, 2, 3, 4, 9, 258, 259, 261, 4099, 65535, 65536, 140000}) {
    const std::string first = made_up_values(count), second = made_up_values(300), all = first + second;
    const Bytes chunk = join_parts(std::array{compress_part(first, planes), compress_part(second, planes)});
    std::string shuffled;
    for (std::size_t plane = 0; plane < planes; ++plane) {
      for (std::size_t at = plane; at < all.size(); at += planes) shuffled += all[at];
    }
    EXPECT_TRUE(inflate(chunk, all.size()) == shuffled) << count;
  }
}

}  // namespace
}  // namespace tropogrid
