#include "tropogrid/io/formats/integer_cells.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <regex>

namespace tropogrid {
namespace {

TEST(IntegerCells, EqualStoiOrAreLeftAlone) {
  const std::regex plain(" *-?[0-9]+");
  const std::string_view letters = "    --0123456789012345678901234567890123456789+.:A=\xB1";
  std::mt19937 random(1);
  std::vector<std::string> texts(50001);
  std::vector<IntegerCell> cells;
  for (std::string& text : texts) {
    text.assign(random() % 9, ' ');
    while (text.size() < 8) text += letters[random() % letters.size()];
    cells.push_back(integer_cell<3, 10>("77" + text + "7"));
  }
  std::vector<double> values(cells.size());
  convert_integers(cells, values);
  for (std::size_t i = 0; i < texts.size(); ++i) {
    ASSERT_EQ(std::regex_match(texts[i], plain), !std::isnan(values[i])) << texts[i];
    ASSERT_TRUE(std::isnan(values[i]) || values[i] == std::stoi(texts[i])) << texts[i];
  }
}

}  // namespace
}  // namespace tropogrid
