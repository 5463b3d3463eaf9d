#include "tropogrid/io/tables/table_reader.hpp"

#include "tropogrid/core/stations.hpp"
#include "tropogrid/core/text.hpp"

namespace tropogrid {
namespace {

std::string celsius_twin(std::string_view name) {
  return name.ends_with("_k") ? std::string(name.substr(0, name.size() - 1)) + "c" : std::string(name);
}

}  // namespace

std::optional<std::size_t> TableReader::find(std::string_view name) const {
  const auto found = std::ranges::find(names_, name);
  if (found == names_.end()) return std::nullopt;
  if (std::ranges::count(names_, name) > 1) throw BadFile("it has two columns called {}", name);
  return found - names_.begin();
}

bool TableReader::has(std::initializer_list<std::string_view> columns) const {
  return std::ranges::all_of(columns, [&](std::string_view name) { return find(name) || find(celsius_twin(name)); });
}

void TableReader::for_each_row(const std::function<void()>& read) {
  for (;;) {
    try {
      if (!next()) return;
      read();
    } catch (const BadRecord& fault) {
      report(fault.what());
    }
  }
}

NumberColumn::NumberColumn(TableReader& table, std::string_view name)
    : table_(table), quantity_(quantity(name)), column_(table.find(name)) {
  const Smallest::Scope scope = quantity_.smallest.scope;
  const bool exempt = (scope == Smallest::in_users_tables && table.find("flag")) ||
                      (scope == Smallest::at_the_surface && table.find("pressure_hpa") && !table.find("ps_hpa"));
  if (!exempt) too_small_below_ = quantity_.smallest.value;
  const bool in_celsius = !column_ && name.ends_with("_k");
  if (in_celsius) column_ = table.find(celsius_twin(name));
  if (in_celsius && !name.ends_with("_sigma_k")) offset_ = zero_celsius;
  constexpr double delay_in_metres = 10;
  surely_from_ = std::max(quantity_.lowest - offset_, name == "ztd_mm" ? delay_in_metres : -HUGE_VAL);
  if (too_small_below_ > 0) surely_from_ = std::max(surely_from_, too_small_below_);
  surely_to_ = scope == Smallest::until_one_larger ? -HUGE_VAL : quantity_.highest - offset_;
}

void NumberColumn::check(double value) const {
  quantity_.check(value, table_.names()[*column_]);
  if (value > 0 && value < too_small_below_)
    throw BadRecord("{} is {:g}: is it {}?", quantity_.name, value,
                    quantity_.suffix == "_mm" ? "in metres" : "a fraction, not per cent");
  if (value > 0 && quantity_.smallest.scope == Smallest::until_one_larger) too_small_below_ = 0;
}

double NumberColumn::required() const {
  const double value = (*this)();
  if (!known(value)) throw BadRecord("{} is missing", quantity_.name);
  return value;
}

RowContext::RowContext(TableReader& table)
    : table_(table),
      station_(table.find("station")),
      time_(table.find("time")),
      flag_(table.find("flag")),
      latitude_(table, "latitude"),
      longitude_(table, "longitude"),
      height_(table, "height_m"),
      ellipsoidal_height_(table, "ellipsoidal_height_m") {}

std::string_view RowContext::station() {
  if (!station_) {
    const Position place = checked_position(latitude_.required(), longitude_.required(), missing);
    return name_ = name_from_position(place);
  }
  const std::string_view name = table_.text(*station_);
  if (name.empty()) throw BadRecord("station is missing");
  if (name == raw_name_) return name_;
  name_ = as_utf8(raw_name_ = name);
  if (name_ != name) table_.note("is not UTF-8, so its names were read as Latin-1");
  return name_;
}

Time RowContext::required_time() const {
  const Time value = time();
  if (value == no_time) throw BadRecord("time is missing");
  return value;
}

Position RowContext::position() const {
  const double height_m = height_();
  const double ellipsoidal_m = known(height_m) ? missing : ellipsoidal_height_();
  if (known(ellipsoidal_m)) return position_from_ellipsoidal(latitude_(), longitude_(), ellipsoidal_m);
  return checked_position(latitude_(), longitude_(), height_m);
}

void RowContext::for_each_usable_row(Document& document, const std::function<void()>& read) {
  std::int64_t flagged = 0;
  table_.for_each_row([&] {
    if (flags().ok()) return read();
    ++flagged;
  });
  document.tally().left_out["rows flagged before"] += flagged;
}

}  // namespace tropogrid
