#include <algorithm>
#include <functional>
#include <map>
#include <tuple>

#include "tropogrid/core/text.hpp"
#include "tropogrid/io/codecs/bufr_encoder.hpp"
#include "tropogrid/io/writers/export_batch.hpp"

// WMO BUFR edition 4: 3 07 022 for zenith delays and 3 07 024 for slants.
namespace tropogrid {
namespace {

constexpr std::size_t most_subsets = 500;

namespace table_b {
constexpr BufrNumber satellite_number{1050, 0, 0, 17}, satellite_system{2020, 0, 0, 9};
constexpr BufrNumber year{4001, 0, 0, 12}, month{4002, 0, 0, 4}, day{4003, 0, 0, 6};
constexpr BufrNumber hour{4004, 0, 0, 5}, minute{4005, 0, 0, 6}, second{4006, 0, 0, 6};
constexpr BufrNumber period_min{4025, 0, -2048, 12}, time_significance{8021, 0, 0, 5};
constexpr BufrNumber latitude{5001, 5, -9000000, 25}, longitude{6001, 5, -18000000, 26};
constexpr BufrNumber height{7001, 0, -400, 15}, undulation{10036, 2, -15000, 15};
constexpr BufrNumber azimuth{5021, 2, 0, 16}, elevation{7021, 2, -9000, 15};
constexpr BufrNumber pressure{10004, -1, 0, 14}, temperature{12001, 1, 0, 12}, humidity{13003, 0, 0, 7};
constexpr BufrNumber water{13016, 1, 0, 10};  // as the sequence widens it
constexpr BufrNumber delay{15031, 4, 10000, 15}, delay_error{15032, 4, 0, 10}, wet_delay{15035, 4, 0, 14};
constexpr BufrNumber direction{8060, 0, 0, 4}, gradient{15033, 5, -10000, 15}, gradient_error{15034, 5, 0, 14};
constexpr BufrNumber slant{15038, 4, 0, 20}, slant_error{15039, 4, 0, 14}, slant_at_zenith{15079, 4, 0, 15};
constexpr BufrNumber hydrostatic_slant{15090, 4, 0, 20}, wet_slant{15081, 4, 0, 18};
}  // namespace table_b

using Record = const ExportRecord&;
/// Each is a record, or the slants of a station at one time.
using Subsets = std::span<const std::span<const ExportRecord>>;

/// One compressed message, which takes its elements from the records.
class Message : public BufrEncoder {
 public:
  Message(ExportBatch& batch, Subsets subsets) : BufrEncoder(subsets.size()), batch_(batch), subsets_(subsets) {}

  template <class Get>
  void add_each(const BufrNumber& element, const Get& get, std::size_t member = 0) {
    add(element, of_each<double>(get, member));
  }
  /// A value that the element cannot hold is reported as `what`, and missing.
  template <class Get>
  void add_fitting(const BufrNumber& element, std::string_view what, const Get& get, std::size_t member = 0) {
    const double factor = std::pow(10.0, element.scale);
    const double lowest = element.reference / factor, highest = ((1 << element.width) - 2 + element.reference) / factor;
    add_each(
        element, [&](Record r) { return batch_.capacity.fit(r, what, std::invoke(get, r), lowest, highest); }, member);
  }
  /// The same for a length in mm, which BUFR has in m.
  template <class Get>
  void add_length(const BufrNumber& element, std::string_view what, const Get& get_mm, std::size_t member = 0) {
    add_fitting(
        element, what, [&](Record r) { return std::invoke(get_mm, r) / 1000; }, member);
  }

  void add_station() {
    add_texts(20, of_each<std::string>([&](Record r) { return batch_.site_and_product(r); }));
  }
  void add_centre() {
    add_texts(6, of_each<std::string>([&](Record r) { return batch_.product_of(r); }));
  }
  /// Times are rounded to `resolution`.
  void add_time_and_place(Duration resolution) {
    const auto time = [=](Record r) { return round_time(r.time, resolution); };
    add_each(table_b::year, [&](Record r) { return date_of(time(r)).year; });
    add_each(table_b::month, [&](Record r) { return date_of(time(r)).month; });
    add_each(table_b::day, [&](Record r) { return date_of(time(r)).day; });
    add_each(table_b::hour, [&](Record r) { return time(r) % day / hour; });
    add_each(table_b::minute, [&](Record r) { return time(r) % hour / minute; });
    if (resolution < minute) add_each(table_b::second, [](Record r) { return r.time % minute; });
    add_each(table_b::latitude, [](Record r) { return r.position.latitude; });
    add_each(table_b::longitude, [](Record r) { return r.position.longitude; });
    add_fitting(table_b::height, "a height in m", [](Record r) { return std::round(r.position.height_m); });
  }

  std::string finish_as(int sequence, int tables_version) {
    constexpr int ground_based_gnss = 14;
    return finish({batch_.originating_centre, ground_based_gnss, tables_version, sequence,
                   round_time(subsets_.front().front().time, minute)});
  }

 private:
  template <class Value, class Get>
  std::vector<Value> of_each(const Get& get, std::size_t member = 0) const {
    std::vector<Value> values;
    values.reserve(subsets_.size());
    for (const auto subset : subsets_) values.push_back(static_cast<Value>(std::invoke(get, subset[member])));
    return values;
  }

  ExportBatch& batch_;
  Subsets subsets_;
};

std::string zenith_message(ExportBatch& batch, Subsets subsets) {
  constexpr int monitoring_period = 23, north = 5, east = 6, further_directions = 24;
  Message message(batch, subsets);
  message.add_station();
  message.add_time_and_place(minute);
  message.add(table_b::time_significance, monitoring_period);
  message.add_each(table_b::period_min, [](Record r) {
    return r.interval > 0 && r.interval <= day ? std::max(std::round(static_cast<double>(r.interval) / minute), 1.0)
                                               : missing;
  });
  message.add_fitting(table_b::pressure, "a pressure in Pa", [](Record r) { return 100 * r.air.pressure_hpa; });
  message.add_each(table_b::temperature, [](Record r) { return r.air.temperature_k; });
  message.add_fitting(table_b::humidity, "a humidity in %",
                      [](Record r) { return std::round(relative_humidity(r.air)); });
  message.skip({10, 16, 9, 17});  // quality flags, the number of satellites, and the zenith's satellite
  message.add(table_b::azimuth, 0);
  message.add(table_b::elevation, 90);
  message.add_each(table_b::delay, [](Record r) { return r.ztd_mm / 1000; });
  message.add_length(table_b::delay_error, "an error in m", &ExportRecord::ztd_error_mm);
  for (int i = 0; i < further_directions; ++i) message.skip({9, 17, 16, 15, 15, 10});
  for (const auto& [direction, value, error] : {std::tuple(north, &ExportRecord::gn_mm, &ExportRecord::gn_error_mm),
                                                {east, &ExportRecord::ge_mm, &ExportRecord::ge_error_mm}}) {
    message.add(table_b::direction, direction);
    message.add_length(table_b::gradient, "a gradient in m", value);
    message.add_length(table_b::gradient_error, "a gradient's error in m", error);
  }
  message.add_length(table_b::wet_delay, "a wet delay in m", &ExportRecord::zwd_mm);
  message.add_fitting(table_b::water, "water vapour in mm", &ExportRecord::pw_mm);
  message.skip({13});  // electron content
  return message.finish_as(307022, 29);
}

void add_slant(Message& message, std::size_t i) {
  constexpr int gps = 401;
  const auto system = [](Record r) {
    const std::size_t found = std::string_view("GRECJ").find(r.satellite[0]);
    return found == std::string_view::npos ? missing : gps + static_cast<double>(found);
  };
  const auto number = [&](Record r) {
    return known(system(r)) ? try_number(satellite_name(r.satellite).substr(1)).value_or(missing) : missing;
  };
  const auto azimuth = [](Record r) { return std::fmod(r.azimuth_deg + 360, 360); };
  const auto hydrostatic_mm = [](Record r) { return r.std_mm - r.value; };
  message.add_each(table_b::satellite_system, system, i);
  message.add_each(table_b::satellite_number, number, i);
  message.skip({16, 31, 31, 31});  // the satellite's frame and position
  message.add_each(table_b::azimuth, azimuth, i);
  message.add_each(table_b::elevation, &ExportRecord::elevation_deg, i);
  message.add_length(table_b::slant, "a slant delay in m", &ExportRecord::std_mm, i);
  message.add_length(table_b::slant_error, "an error in m", &ExportRecord::std_error_mm, i);
  message.add_length(table_b::hydrostatic_slant, "a hydrostatic delay in m", hydrostatic_mm, i);
  message.add_length(table_b::wet_slant, "a slant wet delay in m", &ExportRecord::value, i);
  message.skip({16});  // water along the path
  message.add_length(table_b::slant_at_zenith, "a slant at the zenith in m", &ExportRecord::ztd_mm, i);
  message.skip({15, 14, 4, 14, 4, 14});    // the zenith's two parts, and its gradients
  message.skip({14, 14, 16, 16, 16, 13});  // residual, multipath, mapping functions and electron content
}

std::string slant_message(ExportBatch& batch, Subsets subsets) {
  constexpr int time_of_occurrence = 30;
  Message message(batch, subsets);
  message.skip({4, 16, 16, 128});  // the WIGOS identifier
  message.add_station();
  message.add_centre();
  message.add(table_b::time_significance, time_of_occurrence);
  message.add_time_and_place(1);
  message.add_each(table_b::undulation,
                   [](Record r) { return geoid_undulation(r.position.latitude, r.position.longitude); });
  message.skip({96, 14, 12, 7});  // the software's version, and the weather
  message.replicate(1, 0);        // no block of zenith delays
  message.replicate(1, 1);        // one of slants
  message.skip({14});             // the software
  message.add(table_b::time_significance, time_of_occurrence);
  message.add(table_b::period_min, 0);
  message.skip({31});  // quality flags
  message.replicate(8, subsets.front().size());
  for (std::size_t i = 0; i < subsets.front().size(); ++i) add_slant(message, i);
  return message.finish_as(307024, 36);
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
