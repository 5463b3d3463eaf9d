#pragma once

#include "tropogrid/core/gnss.hpp"
#include "tropogrid/io/tables/table_reader.hpp"

namespace tropogrid {

/// The columns of surface weather.
class WeatherColumns {
 public:
  explicit WeatherColumns(TableReader& table)
      : ps_(table, "ps_hpa"),
        ts_(table, "ts_k"),
        rh_(table, "rh_pct"),
        es_(table, "es_hpa"),
        dewpoint_(table, "dewpoint_k"),
        altimeter_(table, "altimeter_hpa"),
        sea_level_(table, "sea_level_pressure_hpa"),
        wind_(table, "wind_m_s"),
        precipitation_(table, "precipitation_mm"),
        source_(table.find("pressure_source")),
        table_(table) {}

  Met operator()(Time time, const Position& position) const {
    // What pwv took from a model was not measured here.
    if (source_ && table_.text(*source_) != "sensor") return {};
    Met met{time,
            position,
            reported_air(ps_(), ts_(), rh_()),
            missing,
            static_cast<float>(wind_()),
            static_cast<float>(precipitation_())};
    met.air.vapour_hpa = known_or(met.air.vapour_hpa, es_());
    if (dewpoint_.present()) met.take_dewpoint(dewpoint_());
    if (!known(met.air.pressure_hpa) && (altimeter_.present() || sea_level_.present()))
      met.take_reduced(altimeter_(), sea_level_());
    return met;
  }

 private:
  NumberColumn ps_, ts_, rh_, es_, dewpoint_, altimeter_, sea_level_, wind_, precipitation_;
  std::optional<std::size_t> source_;
  TableReader& table_;
};

}  // namespace tropogrid
