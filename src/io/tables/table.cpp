#include "tropogrid/io/tables/table.hpp"

#include <bit>
#include <numeric>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/flags.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/grids/stored.hpp"
#include "tropogrid/io/tables/quantities.hpp"

namespace tropogrid {

TableColumn TableColumn::of(std::string_view quantity_name) {
  const Quantity& source = quantity(quantity_name);
  return {std::string(source.name), source.variable(), source.name == "time" ? Kind::time : Kind::number,
          source.attributes(), source.decimals};
}

TableColumn TableColumn::single_precision(std::string_view quantity_name) {
  TableColumn column = of(quantity_name);
  column.type = NetcdfType::float32;
  return column;
}

TableColumn TableColumn::number(const std::string& name, std::string long_name, std::string units, int decimals) {
  return {name, name, Kind::number, {{"long_name", std::move(long_name)}, {"units", std::move(units)}}, decimals};
}

TableColumn TableColumn::instant(const std::string& name, std::string long_name) {
  return {
      name, name, Kind::time, {{"long_name", std::move(long_name)}, {"units", time_units}, {"calendar", "standard"}}};
}

TableColumn TableColumn::suffixed(std::string_view suffix) const {
  TableColumn column = *this;
  column.name += suffix;
  return column;
}

TableColumn TableColumn::flags() {
  const std::vector<std::string> names(flag_names().begin(), flag_names().end());
  std::vector<int> masks(names.size());
  for (std::size_t bit = 0; bit < names.size(); ++bit) masks[bit] = 1 << bit;
  const Attributes attributes{
      {"long_name", "reasons not to use the row; 0 is ok"}, {"flag_masks", masks}, {"flag_meanings", join(names, " ")}};
  return {"flag", "flag", Kind::flags, attributes, 0, NetcdfType::int32};
}

TableColumn TableColumn::category(const std::string& name, std::string long_name, std::vector<std::string> categories) {
  std::vector<signed char> values(categories.size());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = static_cast<signed char>(i);
  const Attributes attributes{
      {"long_name", std::move(long_name)}, {"flag_values", values}, {"flag_meanings", join(categories, " ")}};
  return {name, name, Kind::category, attributes, 0, NetcdfType::int8, std::move(categories)};
}

TableColumn TableColumn::text(const std::string& name, std::string long_name, std::size_t width) {
  std::string variable = name;
  std::ranges::replace_if(
      variable, [](unsigned char letter) { return std::isalnum(letter) == 0; }, '_');
  return {.name = name,
          .variable = variable,
          .kind = Kind::text,
          .attributes = {{"long_name", std::move(long_name)}},
          .type = width > 0 ? NetcdfType::character : NetcdfType::string,
          .width = width};
}

TableColumn TableColumn::profile(std::string_view quantity_name) {
  TableColumn column = single_precision(quantity_name).netcdf_only();
  column.kind = Kind::profile;
  return column;
}

void Numbers::append(std::span<const double> more) {
  if (more.empty()) return;
  if (values_.empty()) values_.push_back(more.front());
  if (values_.size() == 1) {
    const auto first = std::bit_cast<std::uint64_t>(values_.front());
    std::uint64_t changes = 0;
    const double* next = more.data();
    const std::size_t count = more.size();
#pragma omp simd reduction(| : changes)
    for (std::size_t i = 0; i < count; ++i) changes |= std::bit_cast<std::uint64_t>(next[i]) ^ first;
    if (changes == 0) return void(size_ += count);
    values_.reserve(expected_);
    values_.assign(size_, std::bit_cast<double>(first));
  }
  values_.insert(values_.end(), more.begin(), more.end());
  size_ = values_.size();
}

TableColumn TableColumn::netcdf_only() const {
  TableColumn column = *this;
  column.in_csv = false;
  return column;
}

}  // namespace tropogrid
