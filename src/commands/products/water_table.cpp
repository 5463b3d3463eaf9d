#include "tropogrid/commands/products/water_table.hpp"

namespace tropogrid {

Schema<WaterRow> pwv_schema(bool with_model_zwd) {
  using Row = WaterRow;
  const auto of = TableColumn::single_precision;
  const auto error = [](std::size_t part) { return [part](const Row& row) { return row.errors_mm[part]; }; };
  Schema<Row> schema("pwv", "Precipitable water from GNSS zenith delays", true);
  schema.add_time_and_place()
      .add(of("ztd_mm"), [](const Row& row) { return row.delay->ztd_mm; })
      .add(of("ztd_sigma_mm"), [](const Row& row) { return row.delay->ztd_sigma_mm; })
      .add(of("ps_hpa"), [](const Row& row) { return row.delay->weather.air.pressure_hpa; })
      .add(of("ts_k"), &Row::ts_k)
      .add(of("zhd_mm"), [](const Row& row) { return row.delay->hydrostatic_mm; })
      .add(of("zwd_mm"), [](const Row& row) { return row.delay->wet_mm(); })
      .add(of("tm_k"), [](const Row& row) { return row.tm.tm_k; })
      .add(of("pi"), &Row::pi)
      .add(of("pw_mm"), &Row::pw_mm)
      .add(of("pw_sigma_mm"), &Row::pw_sigma_mm)
      .add(TableColumn::flags(), &Row::flags)
      .add(TableColumn::category("pressure_source", "source of the pressure or hydrostatic delay",
                                 weather_source_names()),
           [](const Row& row) { return row.delay->weather.pressure_source; })
      .add(TableColumn::category("temperature_source", "source of the temperature", weather_source_names()),
           &Row::temperature_source)
      .add(TableColumn::category("tm_source", "source of Tm", tm_source_names()), &Row::tm_source)
      .add(of("es_hpa"), [](const Row& row) { return row.delay->weather.air.vapour_hpa; })
      .add(of("gn_mm"), [](const Row& row) { return row.delay->gn_mm; })
      .add(of("ge_mm"), [](const Row& row) { return row.delay->ge_mm; })
      .add(of("pw_sigma_ztd_mm").netcdf_only(), error(0))
      .add(of("pw_sigma_pressure_mm").netcdf_only(), error(1))
      .add(of("pw_sigma_tm_mm").netcdf_only(), error(2))
      .add(of("pw_sigma_constants_mm").netcdf_only(), error(3));
  if (with_model_zwd) schema.add(of("zwd_model_mm"), &Row::model_zwd_mm);
  return schema.add(of("zwd_sigma_mm"), [](const Row& row) { return row.delay->wet_error_mm(); })
      .add(of("gn_sigma_mm"), [](const Row& row) { return row.delay->gn_sigma_mm; })
      .add(of("ge_sigma_mm"), [](const Row& row) { return row.delay->ge_sigma_mm; });
}

}  // namespace tropogrid
