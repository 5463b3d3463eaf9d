#include "tropogrid/io/formats/sinex_columns.hpp"

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"

namespace tropogrid {
namespace {

using Role = SinexColumns::Role;

struct Meaning {
  std::string_view name;
  Role role;
  bool is_delay;
};

constexpr auto meanings = std::to_array<Meaning>({
    {"TROTOT", Role::ztd, true},         {"TRODRY", Role::zhd, true},
    {"TROWET", Role::zwd, true},         {"TRWET", Role::zwd, true},
    {"TGNTOT", Role::north, true},       {"TGETOT", Role::east, true},
    {"GRTOTN", Role::north, true},       {"GRTOTE", Role::east, true},
    {"TGNWET", Role::north, true},       {"TGEWET", Role::east, true},
    {"IWV", Role::iwv, false},           {"PWV", Role::iwv, false},
    {"WVAPOR", Role::iwv, false},        {"WMTEMP", Role::tm, false},
    {"MTEMP", Role::tm, false},          {"TM", Role::tm, false},
    {"PRESS", Role::pressure, false},    {"TEMDRY", Role::temperature, false},
    {"TEMP", Role::temperature, false},  {"HUMREL", Role::humidity, false},
    {"SLTTOT", Role::slant_total, true}, {"SLTDRY", Role::slant_dry, true},
    {"SLTWET", Role::slant_wet, true},   {"SLTGRD", Role::slant_gradient, true},
    {"SATRES", Role::residual, true},    {"SAT", Role::satellite, false},
    {"SATELE", Role::elevation, false},  {"SATAZI", Role::azimuth, false},
});

Role sigma_of(Role role) {
  if (role == Role::ztd) return Role::ztd_sigma;
  if (role == Role::zwd) return Role::zwd_sigma;
  if (role == Role::north) return Role::north_sigma;
  if (role == Role::east) return Role::east_sigma;
  return role == Role::slant_total ? Role::slant_sigma : Role::none;
}

bool is_sigma(std::string_view name) {
  return name == "STDDEV" || name == "STDEV" || name == "SIG";
}

}  // namespace

void SinexColumns::Layout::add_names(std::span<const std::string_view> more) {
  for (std::string_view name : more) {
    while (name.starts_with('_')) name.remove_prefix(1);
    while (name.ends_with('_')) name.remove_suffix(1);
    if (name != ":") names.push_back(upper_case(name));
  }
}

void SinexColumns::add_names(std::span<const std::string_view> names) {
  described_.add_names(names);
  is_chosen_ = false;
}

void SinexColumns::add_units(std::span<const std::string_view> factors) {
  for (const std::string_view factor : factors) {
    if (factor != ":") described_.factors.push_back(to_number(factor, "a unit"));
  }
  is_chosen_ = false;
}

void SinexColumns::name_from_comment(std::string_view line) {
  const auto parts = words(line);
  const auto epoch = std::ranges::find_if(parts, [](std::string_view part) { return contains(part, "EPOCH"); });
  if (headed_.names.empty() && !is_chosen_) headed_.add_names({epoch + 1, parts.end()});
}

// Only delays are scaled by the declared units, and an error takes the unit of its delay: EPN's combination declares
// factors for its other columns that it does not apply.
void SinexColumns::Layout::assign_roles() {
  roles.assign(names.size(), Role::none);
  to_mm.assign(names.size(), 1);
  for (const Meaning& meaning : meanings) {
    const auto i = static_cast<std::size_t>(std::ranges::find(names, meaning.name) - names.begin());
    if (i == names.size() || std::ranges::count(roles, meaning.role) > 0) continue;
    roles[i] = meaning.role;
    if (meaning.is_delay && factors.size() == names.size() && factors[i] > 0) to_mm[i] = 1000 / factors[i];
    if (i + 1 == names.size() || !is_sigma(names[i + 1])) continue;
    roles[i + 1] = sigma_of(meaning.role);
    to_mm[i + 1] = to_mm[i];
  }
}

SinexColumns::Row SinexColumns::Layout::read(std::span<const std::string_view> cells) const {
  if (cells.size() != names.size() + 2)
    throw BadRecord("the line has {} fields, and {} are declared", cells.size(), names.size() + 2);
  Row result;
  result.values_.fill(missing);
  for (std::size_t i = 0; i < roles.size(); ++i) {
    if (roles[i] == Role::satellite) result.satellite_ = cells[i + 2];
    if (roles[i] == Role::none || roles[i] == Role::satellite) continue;
    const std::string_view cell = cells[i + 2];
    bool has_point = false;
    double value = short_decimal(cell, has_point);
    if (!known(value) && lower_case(cell) != "nan") [[unlikely]]
      value = to_number(cell, names[i]);
    const bool is_missing_code = value <= -999 || value == -99.9 || (value == 999.999 && roles[i] != Role::pressure);
    if (!is_missing_code) result.values_[static_cast<std::size_t>(roles[i])] = value * to_mm[i];
  }
  // Version 0.01 gave temperatures in degrees Celsius.
  double& temperature = result.values_[static_cast<std::size_t>(Role::temperature)];
  if (temperature < 100) temperature += zero_celsius;
  return result;
}

int SinexColumns::Layout::faults(std::span<const std::string_view> cells) const {
  using enum Role;
  constexpr int unreadable = 100;
  Row row;
  try {
    row = read(cells);
  } catch (const BadRecord&) {
    return unreadable;
  }
  const double total_mm = known_or(row(ztd), row(zhd) + row(zwd));
  const double wet_mm = known_or(row(zwd), total_mm - row(zhd));
  const std::array impossible{!known(total_mm) && !known(row(elevation)),
                              total_mm < 500 || total_mm > 3200,
                              wet_mm < -50 || wet_mm > 700,
                              std::abs(row(zhd) + row(zwd) - total_mm) > 5,
                              std::abs(0.155 * wet_mm - row(iwv)) > 1 + 0.15 * std::abs(row(iwv)),
                              row(tm) < 200 || row(tm) > 320,
                              total_mm - 2.28 * row(pressure) < -50 || total_mm - 2.28 * row(pressure) > 700,
                              std::abs(row(north)) > 30 || std::abs(row(east)) > 30,
                              row(ztd_sigma) < 0 || row(zwd_sigma) < 0};
  return static_cast<int>(std::ranges::count(impossible, true));
}

void SinexColumns::choose_layout(std::span<const std::string_view> cells) {
  const bool same_width = headed_.names.size() == described_.names.size();
  if (same_width || described_.names.empty()) headed_.factors = described_.factors;
  described_.assign_roles();
  headed_.assign_roles();
  const int described_faults = described_.faults(cells), headed_faults = headed_.faults(cells);
  const auto agree = [](Role a, Role b) { return a == b || a == Role::none || b == Role::none; };
  const bool conflict = same_width && !std::ranges::equal(described_.roles, headed_.roles, agree);
  if (conflict && described_faults == headed_faults)
    throw BadFile("its description and the heading of its rows name different columns, and the values suit both");
  is_headed_ = described_.names.empty() || headed_faults < described_faults;
  const std::vector<std::string>& names = (is_headed_ ? headed_ : described_).names;
  nevada_names_ = std::ranges::count(names, "TRWET") > 0 && std::ranges::count(names, "MTEMP") > 0;
  is_chosen_ = cells.size() == names.size() + 2;  // a damaged row decides nothing
}

SinexColumns::Row SinexColumns::row(std::span<const std::string_view> cells, Role needed,
                                    std::string_view needed_name) {
  if (!is_chosen_) {
    choose_layout(cells);
    const auto has = [&](Role role) { return std::ranges::count((is_headed_ ? headed_ : described_).roles, role) > 0; };
    if (!has(needed) && !(has(Role::zhd) && has(Role::zwd))) throw BadFile("it declares no {} column", needed_name);
  }
  return (is_headed_ ? headed_ : described_).read(cells);
}

}  // namespace tropogrid
