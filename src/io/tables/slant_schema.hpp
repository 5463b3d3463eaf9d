#pragma once

#include "tropogrid/core/gnss.hpp"
#include "tropogrid/io/tables/table.hpp"

namespace tropogrid {

/// The table of slants, for any record that is a Slant.
template <class Record>
Schema<Record> slant_schema() {
  const auto of = TableColumn::single_precision;
  Schema<Record> schema("slant", "Slant delays", true);
  return schema.add_time_and_place()
      .add(TableColumn::text("satellite", "satellite", Satellite().size()),
           [](const Slant& row) { return satellite_name(row.satellite); })
      .add(of("azimuth_deg"), &Slant::azimuth_deg)
      .add(of("elevation_deg"), &Slant::elevation_deg)
      .add(of("swd_mm"), &Slant::swd_mm)
      .add(of("swd_sigma_mm"), &Slant::swd_sigma_mm)
      .add(TableColumn::category("origin", "whether the slant was measured, or mapped from the zenith",
                                 {"measured", "mapped"}),
           &Slant::mapped);
}

}  // namespace tropogrid
