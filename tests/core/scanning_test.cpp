#include "tropogrid/core/scanning.hpp"

#include <gtest/gtest.h>

#include <cstdlib>
#include <random>
#include <string>

namespace tropogrid {
namespace {

TEST(ShortDecimal, EqualsStrtodToTheLastBit) {
  std::mt19937_64 random(testing::UnitTest::GetInstance()->random_seed());
  for (int trial = 0; trial < 100000; ++trial) {
    std::string text = std::to_string(random() % 10000000000000 >> random() % 40);
    text.insert(random() % text.size(), trial % 3 == 0 ? "" : ".");
    text.insert(0, trial % 2 == 0 ? "" : "-");
    bool has_point = false;
    ASSERT_EQ(short_decimal(text, has_point), std::strtod(text.c_str(), nullptr)) << text;
    ASSERT_EQ(has_point, trial % 3 != 0) << text;
  }
}

TEST(ShortDecimal, LeavesAnyOtherTextAlone) {
  bool has_point = false;
  for (const char* text : {"", "-", ".", "1.", "1e3", "1,5", " 1", "--1", "1.2.3", "1234567890123456"})
    EXPECT_FALSE(known(short_decimal(text, has_point))) << text;
}

TEST(SameText, SeesADifferenceAtAnyPlace) {
  for (std::size_t size = 1; size < 20; ++size) {
    const std::string text(size, 'a');
    EXPECT_TRUE(same_text(text, std::string(size, 'a')));
    for (std::size_t at = 0; at < size; ++at) EXPECT_FALSE(same_text(text, std::string(text).replace(at, 1, "b")));
  }
}

}  // namespace
}  // namespace tropogrid
