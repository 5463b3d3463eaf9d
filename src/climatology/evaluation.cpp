#include "tropogrid/climatology/evaluation.hpp"

#include "tropogrid/kernels/humidity.hpp"

namespace tropogrid {

void WeatherScreen::move_to(const Position& position, Time time) {
  const Time date = time == no_time ? no_time : floor_time(time, day);
  if (position == position_ && date == date_) return;
  position_ = position;
  date_ = date;
  pressures_ = PressureLimits::at(position.height_m);
  temperatures_.reset();
  if (known(position.latitude + position.height_m) && date != no_time)
    temperatures_ = TemperatureLimits::at(position.latitude, position.height_m, date + day / 2);
}

std::vector<std::string_view> WeatherScreen::drop_impossible(TmQuery& query) {
  constexpr double highest_station_m = 6000;
  constexpr double wettest_relative = 1.1;
  std::vector<std::string_view> remarks;
  kernels::Air& air = query.weather.air;
  move_to(query.position, query.weather.time);
  const bool is_on_ground = query.position.height_m < highest_station_m;
  if (is_on_ground && pressures_.exclude(air.pressure_hpa)) {
    remarks.emplace_back(
        "has values of ps_hpa that do not suit their height, which were not used: are they reduced to sea level?");
    air.pressure_hpa = missing;
  }
  if (is_on_ground && known(air.temperature_k) && temperatures_ && temperatures_->exclude(air.temperature_k)) {
    remarks.emplace_back(
        "has values of ts_k that do not suit their place and season, which are flagged: are they in °F?");
    query.flags.raise(Flag::out_of_range);
  }
  if (known(air.vapour_hpa) && air.vapour_hpa > wettest_relative * kernels::saturation_pressure(air.temperature_k)) {
    remarks.emplace_back("has values of es_hpa far above saturation, which were not used");
    air.vapour_hpa = missing;
  }
  return remarks;
}

}  // namespace tropogrid
