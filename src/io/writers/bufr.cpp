#include <fmt/format.h>

#include <map>
#include <tuple>

#include "tropogrid/core/text.hpp"
#include "tropogrid/io/codecs/wmo_message.hpp"
#include "tropogrid/io/writers/export_batch.hpp"

// WMO BUFR edition 4: 3 07 022 for zenith delays and 3 07 024 for slants. The limits are those of table B.
namespace tropogrid {
namespace {

constexpr std::size_t most_subsets = 500;

/// The subsets of one compressed message. Each is a record, or the slants of a station at one time.
class Message {
 public:
  Message(ExportBatch& batch, std::span<const std::span<const ExportRecord>> subsets, long descriptor,
          long tables_version)
      : batch_(batch), subsets_(subsets), message_(WmoMessage::from_sample("BUFR4")) {
    const Time time = round_time(subsets.front().front().time, minute);
    const Date date = date_of(time);
    for (const auto& [key, value] :
         std::initializer_list<std::pair<const char*, long>>{{"masterTablesVersionNumber", tables_version},
                                                             {"localTablesVersionNumber", 0},
                                                             {"bufrHeaderCentre", batch.originating_centre},
                                                             {"bufrHeaderSubCentre", 0},
                                                             {"dataCategory", 0},
                                                             {"internationalDataSubCategory", 14},
                                                             {"dataSubCategory", 14},
                                                             {"typicalYear", date.year},
                                                             {"typicalMonth", date.month},
                                                             {"typicalDay", date.day},
                                                             {"typicalHour", time % day / hour},
                                                             {"typicalMinute", time % hour / minute},
                                                             {"typicalSecond", 0},
                                                             {"numberOfSubsets", std::ssize(subsets)},
                                                             {"observedData", 1},
                                                             {"compressedData", 1}}) {
      message_.set(key, value);
    }
    if (descriptor == 307024) {
      message_.set("inputShortDelayedDescriptorReplicationFactor",
                   std::array{0L, 1L});  // no zenith block, one of slants
      message_.set("inputDelayedDescriptorReplicationFactor", std::ssize(subsets.front()));
    }
    message_.set("unexpandedDescriptors", descriptor);
  }

  using Get = std::function<double(const ExportRecord&)>;
  void set(const std::string& key, const Get& get, std::size_t member = 0) {
    std::vector<double> values;
    values.reserve(subsets_.size());
    for (const auto subset : subsets_) values.push_back(get(subset[member]));
    message_.set_numbers(key, std::move(values));
  }
  void set(const std::string& key, double constant) {
    message_.set_numbers(key, std::vector(subsets_.size(), constant));
  }
  void set_within(const std::string& key, std::string_view what, double lowest, double highest, const Get& get,
                  std::size_t member = 0) {
    set(
        key,
        [&](const ExportRecord& record) { return batch_.capacity.fit(record, what, get(record), lowest, highest); },
        member);
  }

  /// Times are rounded to `resolution`.
  void set_station_and_time(Duration resolution) {
    std::vector<std::string> names;
    names.reserve(subsets_.size());
    for (const auto subset : subsets_) names.push_back(fmt::format("{:<20}", batch_.site_and_product(subset.front())));
    message_.set_texts("stationOrSiteName", names);
    const auto time = [=](const ExportRecord& record) { return round_time(record.time, resolution); };
    set("year", [&](const ExportRecord& record) { return date_of(time(record)).year; });
    set("month", [&](const ExportRecord& record) { return date_of(time(record)).month; });
    set("day", [&](const ExportRecord& record) { return date_of(time(record)).day; });
    set("hour", [&](const ExportRecord& record) { return time(record) % day / hour; });
    set("minute", [&](const ExportRecord& record) { return time(record) % hour / minute; });
    if (resolution < minute) set("second", [](const ExportRecord& record) { return record.time % minute; });
    set("latitude", [](const ExportRecord& record) { return record.position.latitude; });
    set("longitude", [](const ExportRecord& record) { return record.position.longitude; });
    set_within("heightOfStation", "a height in m", -400, 32000,
               [](const ExportRecord& record) { return std::round(record.position.height_m); });
  }

  std::string finish() {
    message_.set("pack", 1);
    return std::string(message_.bytes());
  }

  void set_centres() {
    std::vector<std::string> centres;
    centres.reserve(subsets_.size());
    for (const auto subset : subsets_) centres.push_back(fmt::format("{:<6.6}", batch_.product_of(subset.front())));
    message_.set_texts("processingCentreIdCode", centres);
  }

 private:
  ExportBatch& batch_;
  std::span<const std::span<const ExportRecord>> subsets_;
  WmoMessage message_;
};

std::string zenith_message(ExportBatch& batch, std::span<const std::span<const ExportRecord>> subsets) {
  using Record = const ExportRecord&;
  Message message(batch, subsets, 307022, 29);
  message.set_station_and_time(minute);
  message.set("timeSignificance", 23);  // a monitoring period
  message.set("timePeriod", [](Record r) {
    return r.interval > 0 && r.interval <= day ? std::max(std::round(static_cast<double>(r.interval) / minute), 1.0)
                                               : missing;
  });
  message.set_within("nonCoordinatePressure", "a pressure in Pa", 0, 163820,
                     [](Record r) { return 100 * r.air.pressure_hpa; });
  message.set("airTemperature", [](Record r) { return r.air.temperature_k; });
  message.set_within("relativeHumidity", "a humidity in %", 0, 126,
                     [](Record r) { return std::round(relative_humidity(r.air)); });
  message.set("#1#bearingOrAzimuth", 0);
  message.set("#1#elevation", 90);
  message.set("#1#atmosphericPathDelayInSatelliteSignal", [](Record r) { return r.ztd_mm / 1000; });
  message.set_within("#1#estimatedErrorInAtmosphericPathDelay", "an error in m", 0, 0.1022,
                     [](Record r) { return r.ztd_error_mm / 1000; });
  for (const auto& [rank, direction, member, error] :
       {std::tuple("#1#", 5, &ExportRecord::gn_mm, &ExportRecord::gn_error_mm),
        {"#2#", 6, &ExportRecord::ge_mm, &ExportRecord::ge_error_mm}}) {
    message.set(rank + std::string("sampleScanningModeSignificance"), direction);
    message.set_within(rank + std::string("differenceInPathDelaysForLimbViewsAtExtremesOfScan"), "a gradient in m",
                       -0.1, 0.22766, [part = member](Record r) { return r.*part / 1000; });
    message.set_within(rank + std::string("estimatedErrorInPathDelayDifference"), "a gradient's error in m", 0, 0.16382,
                       [part = error](Record r) { return r.*part / 1000; });
  }
  message.set_within("componentOfZenithPathDelayDueToWaterVapour", "a wet delay in m", 0, 1.6382,
                     [](Record r) { return r.zwd_mm / 1000; });
  message.set_within("precipitableWater", "water vapour in mm", 0, 102.2, [](Record r) { return r.pw_mm; });
  return message.finish();
}

std::string slant_message(ExportBatch& batch, std::span<const std::span<const ExportRecord>> subsets) {
  using Record = const ExportRecord&;
  Message message(batch, subsets, 307024, 36);
  message.set_station_and_time(1);
  message.set_centres();
  message.set("geoidUndulation", [](Record r) { return geoid_undulation(r.position.latitude, r.position.longitude); });
  for (const char* key : {"#1#timeSignificance", "#2#timeSignificance"}) message.set(key, 30);  // time of occurrence
  message.set("timePeriod", 0);
  for (std::size_t i = 0; i < subsets.front().size(); ++i) {
    const auto key = [&](const char* name) { return fmt::format("#{}#{}", i + 1, name); };
    const auto system = [](Record r) { return std::string_view("GRECJ").find(r.satellite[0]); };
    message.set(
        key("satelliteClassification"),
        [&](Record r) { return system(r) < 5 ? 401 + static_cast<double>(system(r)) : missing; }, i);
    message.set(
        key("platformTransmitterIdNumber"),
        [&](Record r) {
          return system(r) < 5 ? try_number(satellite_name(r.satellite).substr(1)).value_or(missing) : missing;
        },
        i);
    message.set(
        key("bearingOrAzimuth"), [](Record r) { return std::fmod(r.azimuth_deg + 360, 360); }, i);
    message.set(
        key("elevation"), [](Record r) { return r.elevation_deg; }, i);
    const auto set_delay = [&](const char* name, std::string_view what, double highest_m, const Message::Get& get_mm) {
      message.set_within(
          key(name), what, 0, highest_m, [&](Record r) { return get_mm(r) / 1000; }, i);
    };
    set_delay("pathDelayDueToNeutralAtmosphere", "a slant delay in m", 104.8574, &ExportRecord::std_mm);
    set_delay("estimatedErrorInNeutralAtmospherePathDelay", "an error in m", 1.6382, &ExportRecord::std_error_mm);
    set_delay("pathDelayDueToNeutralHydrostaticAtmosphere", "a hydrostatic delay in m", 104.8574,
              [](Record r) { return r.std_mm - r.value; });
    set_delay("wetPathDelayDueToNeutralAtmosphere", "a slant wet delay in m", 26.2142, &ExportRecord::value);
    set_delay("zenithPathDelayDueToNeutralAtmosphere", "a slant at the zenith in m", 3.2766, &ExportRecord::ztd_mm);
  }
  return message.finish();
}

void write_part(ExportBatch& batch, std::span<const ExportRecord> records) {
  const bool slants = batch.variable == ExportVariable::swd;
  // Compressed subsets must have the same number of slants; a message keeps to one hour.
  std::map<std::pair<Time, std::size_t>, std::vector<std::span<const ExportRecord>>> groups;
  for_each_run(records, true, [&](std::span<const ExportRecord> subset) {
    const ExportRecord& first = subset.front();
    if (!batch.capacity.fits(first, batch.site_and_product(first), 20)) return;
    if (!known(slants ? batch.capacity.fit(first, "a number of slants", static_cast<double>(subset.size()), 1, 254)
                      : batch.capacity.fit(first, "a delay in mm", first.ztd_mm, 1000, 4276.6)))
      return;
    groups[{floor_time(round_time(first.time, minute), hour), subset.size()}].push_back(subset);
    batch.written += subset.size();
  });
  for (const auto& [key, subsets] : groups) {
    for (std::size_t start = 0; start < subsets.size(); start += most_subsets) {
      batch.write((slants ? slant_message : zenith_message)(
          batch, std::span(subsets).subspan(start, std::min(most_subsets, subsets.size() - start))));
    }
  }
}

}  // namespace

void write_bufr(ExportBatch& batch) {
  batch.parts([&](std::span<const ExportRecord> part) { write_part(batch, part); });
}

}  // namespace tropogrid
