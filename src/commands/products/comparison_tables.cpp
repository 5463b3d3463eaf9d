#include "tropogrid/commands/products/comparison_tables.hpp"

#include <fmt/format.h>

#include "tropogrid/io/tables/quantities.hpp"

namespace tropogrid {

Schema<GroupStatistics> result_schema(Variable variable, std::size_t sources, std::span<const double> limits,
                                      double origin, bool with_prior) {
  const std::string units(quantity(column_of(variable)).units);
  Schema<GroupStatistics> schema("compare", "Statistics of A minus B", false);
  const auto add = [&](const std::string& name, std::string meaning, const std::string& its_units,
                       const std::function<double(const PairStatistics&)>& get) {
    schema.add(TableColumn::number(name, std::move(meaning), its_units, name == "n" ? 0 : 5),
               [get](const GroupStatistics& row) { return get(row.second); });
  };
  schema.add(TableColumn::text("group", "the pairs that the row is for"),
             [](const GroupStatistics& row) { return row.first.label; });
  add("n", "number of pairs", "1", &PairStatistics::count);
  add("bias", "mean of A minus B", units, &PairStatistics::bias);
  add("sd", "standard deviation of A minus B", units, &PairStatistics::sd);
  add("rms", "root mean square of A minus B", units, &PairStatistics::rms);
  add("correlation", "correlation of A and B", "1", &PairStatistics::correlation);
  add("weighted_mean", "mean of A minus B, weighted by the stated errors", units, &PairStatistics::weighted_mean);
  add("slope", "slope of the regression of A on B", "1", &PairStatistics::slope);
  add("intercept", "intercept of the regression of A on B", units,
      [origin](const PairStatistics& sums) { return sums.intercept(origin); });
  for (std::size_t i = 0; i < limits.size(); ++i) {
    add(fmt::format("within_{:g}", limits[i]), fmt::format("share of pairs that differ by {:g} or less", limits[i]),
        "1", [i](const PairStatistics& sums) { return sums.share_within(i); });
  }
  add("within_2_sigma", "share of pairs that differ by twice their stated error or less", "1",
      &PairStatistics::share_within_two_sigma);
  if (with_prior) add("prior_rms", "root mean square of A's prior minus B", units, &PairStatistics::prior_rms);
  for (std::size_t i = 0; i < 3 && sources == 3; ++i) {
    add(fmt::format("error_{:c}", static_cast<char>('a' + i)), "the source's own error, by the three-cornered hat",
        units, [i](const PairStatistics& sums) { return sums.own_error(i); });
  }
  schema.add(TableColumn::text("by", "how the pairs are grouped"), [](const GroupStatistics& row) {
    return row.first.by < 0 ? std::string("all") : grouping_names()[row.first.by];
  });
  add("b_sd", "standard deviation of B, which is the error of taking its mean", units, &PairStatistics::sd_of_b);
  return schema;
}

Schema<Match> pair_schema(Variable variable, std::span<const std::string> sources, std::size_t longest_name) {
  const Quantity& compared = quantity(column_of(variable));
  const auto column = [&](const std::string& name, std::string meaning) {
    return TableColumn::number(name, std::move(meaning), std::string(compared.units), 4).suffixed(compared.suffix);
  };
  Schema<Match> schema("pairs", "Pairs of A and B", true);
  schema.add_time_and_place();
  for (std::size_t i = 0; i < sources.size(); ++i) {
    schema.add(column({static_cast<char>('a' + i)}, fmt::format("{} of {}", compared.long_name, sources[i])),
               [i](const Match& match) { return match.values[i]; });
  }
  const auto distance = TableColumn::number("distance", "distance between the stations", "km", 2).suffixed("_km");
  const auto rise = TableColumn::number("height_difference", "height of A's station above B's", "m", 1).suffixed("_m");
  return schema
      .add(column("difference", "A minus B"), [](const Match& match) { return match.values[0] - match.values[1]; })
      .add(TableColumn::text("station_b", "B's station", longest_name),
           [](const Match& match) { return match.partner.view(); })
      .add(distance, &Match::distance_km)
      .add(rise, &Match::rise_m);
}

}  // namespace tropogrid
