#include "tropogrid/io/codecs/chunk_compression.hpp"

#include <gtest/gtest.h>
#include <zlib.h>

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

TEST(ChunkCompression, ZlibInflatesJoinedPartsToTheShuffledValues) {
  for (const std::size_t count : {1, 2, 3, 4, 9, 258, 259, 261, 4099, 65535, 65536, 140000}) {
    const std::string first = made_up_values(count), second = made_up_values(300), all = first + second;
    const Bytes chunk = join_parts(std::array{compress_part(first, planes), compress_part(second, planes)});
    std::string shuffled;
    for (std::size_t plane = 0; plane < planes; ++plane) {
      for (std::size_t at = plane; at < all.size(); at += planes) shuffled += all[at];
    }
    std::string inflated(all.size(), '\0');
    uLongf size = inflated.size();
    ASSERT_EQ(uncompress(reinterpret_cast<Bytef*>(inflated.data()), &size, reinterpret_cast<const Bytef*>(chunk.data()),
                         chunk.size()),
              Z_OK)
        << count;
    EXPECT_TRUE(inflated == shuffled) << count;
  }
}

}  // namespace
}  // namespace tropogrid
