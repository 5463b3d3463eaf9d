#include "tropogrid/core/scanning.hpp"

#include <gtest/gtest.h>

#include <cstdlib>
#include <iterator>
#include <random>
#include <sstream>
#include <string>

#include "tropogrid/core/text.hpp"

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

TEST(SplitWords, AgreesWithAStreamAtEveryLength) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 20000; ++trial) {
    std::string text(trial % 70, ' ');
    for (char& letter : text) letter = "  a.\xC3\t"[random() % (trial % 10 == 0 ? 6 : 5)];
    std::istringstream stream(text);
    const std::vector<std::string> expected(std::istream_iterator<std::string>{stream}, {});
    ASSERT_TRUE(std::ranges::equal(words(text), expected)) << text;
  }
}

}  // namespace
}  // namespace tropogrid
