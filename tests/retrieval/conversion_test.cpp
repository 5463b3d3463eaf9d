#include <gtest/gtest.h>

#include "tropogrid/retrieval/water.hpp"
#include "tropogrid/retrieval/weather_network.hpp"

namespace tropogrid {
namespace {

constexpr Position antenna{60, 10, 500};
constexpr Time noon = 1707480000;

/// Davis et al. (1985), at the antenna.
double hydrostatic_mm(double pressure_hpa) {
  return 2.2768 * pressure_hpa / (1 + 0.00133 - 0.00014);
}

/// Bevis et al. (1994, eq. 2).
double pi_at(double tm_k) {
  return 1e8 / (1000 * 461.5 * (3.739e5 / tm_k + 22.1));
}

class Conversion : public testing::Test {
 protected:
  WaterRow convert(const std::vector<Delay>& delays, const WaterRules& rules = {}) {
    std::map<std::string, Position> positions;
    for (const auto& [name, records] : weather) positions[name] = records.front().position;
    WeatherNetwork network(stations, 50, 3 * hour);
    network.add_sensors(positions, {}, [&](const std::string& name, const Block&) { return weather.at(name); });
    WeatherNetwork::Surroundings around(network, {0, 0}, {});
    series = split_delays(delays, antenna, around.weather_in({}), {}, {});
    return convert_to_water(series, antenna, {}, rules).at(0);
  }

  std::vector<StationGroup> stations{{"SITE", {"SITE"}, antenna, ""}};
  std::map<std::string, std::vector<Met>> weather;
  SplitSeries series;
};

TEST_F(Conversion, FollowsSaastamoinenAndBevisWithWeatherInterpolatedInTime) {
  weather["site"] = {{noon - hour, {}, {949, 279}}, {noon + hour, {}, {951, 281}}};
  const WaterRow row = convert({{.time = noon, .ztd_mm = 2300, .ztd_sigma_mm = 1}});
  const double pi = pi_at(70.2 + 0.72 * 280);
  const double pw_mm = pi * (2300 - hydrostatic_mm(950));
  EXPECT_TRUE(row.flags.ok());
  EXPECT_EQ(row.tm_source, TmSource::bevis);
  EXPECT_NEAR(row.pw_mm(), pw_mm, 1e-6);
  EXPECT_NEAR(row.errors_mm[0], pi * 3, 1e-9);           // three times the formal error
  EXPECT_NEAR(row.errors_mm[1], pi * 2.28 * 0.3, 1e-9);  // a barometer's own
  EXPECT_NEAR(row.errors_mm[2], pw_mm * (pi_at(271.801) / pi - 1) * 4700, 1e-4);
}

TEST_F(Conversion, LiftsANeighboursPressureToTheAntenna) {
  weather["TOWN"] = {{noon, {60.1, 10, 200}, {990, 283}}};
  weather["FAR"] = {{noon, {61, 10, 500}, {940, 270}}};
  const WaterRow row = convert({{.time = noon, .ztd_mm = 2300}});
  EXPECT_EQ(row.delay->weather.pressure_source, WeatherSource::nearby);
  EXPECT_NEAR(row.delay->weather.air.pressure_hpa, 990 * std::pow(1 - 0.0065 * 300 / 283, 9.80665 / (287.05 * 0.0065)),
              0.02);
  EXPECT_NEAR(row.ts_k, 283 - 1.95, 1e-9);
}

TEST_F(Conversion, TakesTheProductsOwnPartsWithoutWeatherAndTheBestOfTwoEstimates) {
  const WaterRow row = convert({{.time = noon, .ztd_mm = 2310, .ztd_sigma_mm = 4},
                                {.time = noon, .ztd_mm = 2300, .ztd_sigma_mm = 1, .zhd_mm = 2200, .tm_k = 270}});
  EXPECT_EQ(series.superseded, std::vector{noon});
  EXPECT_EQ(row.tm_source, TmSource::product);
  EXPECT_NEAR(row.pw_mm(), 15.401, 1e-3);
}

TEST_F(Conversion, AGivenModelComesBeforeTheProductsTm) {
  const auto model = built_in_tm_model("constant", kernels::bevis_1994);
  EXPECT_NEAR(convert({{.time = noon, .ztd_mm = 2300, .zhd_mm = 2200, .tm_k = 270}}, {model.get()}).pw_mm(), 15, 1e-9);
}

TEST_F(Conversion, FlagsWetDelaysThatCannotBe) {
  weather["SITE"] = {{noon, {}, {950, 260}}};
  EXPECT_EQ(convert({{.time = noon, .ztd_mm = hydrostatic_mm(950) - 1}}).flags.text(), "negative_zwd");
  EXPECT_EQ(convert({{.time = noon, .ztd_mm = hydrostatic_mm(950) + 300}}).flags.text(), "out_of_range");
}

}  // namespace
}  // namespace tropogrid
