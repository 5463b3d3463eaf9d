#include <map>

#include "tropogrid/core/series.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/format.hpp"

// JPL GipsyX's time-dependent parameters (.tdp): time, nominal, value, sigma and name, in metres.
namespace tropogrid {
namespace {

bool recognises(Document& document) {
  const auto cells = words(document.first_line());
  return cells.size() >= 5 &&
         std::all_of(cells.begin(), cells.begin() + 4,
                     [](std::string_view cell) { return try_number(cell).has_value(); }) &&
         (contains(document.head(), " .Station.") || contains(document.head(), " .Satellite."));
}

struct Site {
  std::map<Time, Delay> epochs;  // with the wet delay in place of the total
  std::map<Time, double> dry_mm;
  Cartesian point{missing, missing, missing};
  bool has_default_nominal = true;
};

void read_parameter(std::string_view name, Time time, std::span<const std::string_view> cells, Site& site) {
  constexpr double default_wet_m = 0.1;
  const auto mm = [&](std::size_t i) { return 1000 * to_number(cells[i], name); };
  if (name == "Trop.WetZ") {
    site.epochs[time].ztd_mm = mm(2);
    site.epochs[time].ztd_sigma_mm = mm(3) > 0 ? mm(3) : missing;
    site.has_default_nominal = site.has_default_nominal && to_number(cells[1], name) == default_wet_m;
  }
  if (name == "Trop.DryZ") site.dry_mm[time] = mm(2);
  const auto gradient = [&] { return std::pair(mm(2), static_cast<float>(mm(3) > 0 ? mm(3) : missing)); };
  if (name == "Trop.GradNorth") std::tie(site.epochs[time].gn_mm, site.epochs[time].gn_sigma_mm) = gradient();
  if (name == "Trop.GradEast") std::tie(site.epochs[time].ge_mm, site.epochs[time].ge_sigma_mm) = gradient();
  if (name.size() == 11 && name.starts_with("State.Pos.") && name.back() >= 'X' && name.back() <= 'Z')
    site.point.at(name.back() - 'X') = known_or(site.point.at(name.back() - 'X'), to_number(cells[2], name));
}

/// In mm. Without a DryZ, GipsyX estimates WetZ beside this default, for an ellipsoidal height. It goes with a nominal
/// WetZ of 0.1 m; nominals from a weather model replace both.
double default_dry_mm(const Position& position) {
  return 1013 * 2.27 *
         std::exp(-0.116e-3 * (position.height_m + geoid_undulation(position.latitude, position.longitude)));
}

void deliver(const std::string& station, Site& site, Document& document, const Receiver& receiver) {
  const Position position = std::ranges::all_of(site.point, known) ? position_from_cartesian(site.point) : Position();
  if (site.dry_mm.empty() && (!site.has_default_nominal || !position.complete())) {
    return document.damaged(
        fmt::format("{} has no DryZ, and {}, so its total delay is not known: have GipsyX write DryZ", quoted(station),
                    position.complete() ? "its nominals are not the default ones" : "no position in this file"),
        0);
  }
  if (site.dry_mm.empty())
    document.tally().notes.insert(
        "a GipsyX file has no DryZ, so GipsyX's default was added to WetZ: if your tree sets DryZ, have it written");
  Series dry(day, day);
  for (const auto& [time, value] : site.dry_mm) dry.add(time, value);
  for (auto& [time, delay] : site.epochs) {
    delay.time = time;
    delay.position = position;
    delay.zhd_mm = dry.empty() ? default_dry_mm(position) : dry.at(time);
    delay.split = dry.empty() ? ProductSplit::climatology : ProductSplit::a_priori;
    delay.ztd_mm += delay.zhd_mm;
    if (known(delay.ztd_mm)) receiver.delay(document, {station, "GipsyX"}, delay);
  }
}

void read(Document& document, const Receiver& receiver) {
  constexpr std::string_view prefix = ".Station.";
  const Time j2000 = make_time(2000, 1, 1, 12);  // in GPS time
  std::map<std::string, Site, std::less<>> sites;
  std::vector<std::string_view> cells;
  document.for_each_line([&](std::string_view line) {
    split_words(line, cells);
    if (cells.size() < 5) throw BadRecord("the line has {} fields, not 5", cells.size());
    const std::string_view path = cells[4].substr(cells[4].starts_with(prefix) ? prefix.size() : cells[4].size());
    const std::size_t dot = path.find('.');
    if (dot == std::string_view::npos) return;
    const double seconds = to_number(cells[0], "the time");
    if (std::abs(seconds) > 4e9) throw BadRecord("{} is not a time in seconds past J2000", quoted(cells[0]));
    read_parameter(path.substr(dot + 1), utc_from_gps(j2000 + std::llround(seconds)), cells,
                   sites[as_utf8(path.substr(0, dot))]);
  });
  std::erase_if(sites, [](const auto& site) { return site.second.epochs.empty(); });
  if (sites.empty()) throw BadFile("it is a GipsyX file without Trop.WetZ");
  for (auto& [station, site] : sites) deliver(station, site, document, receiver);
}

}  // namespace

extern const Format gipsyx_format{"GipsyX", holds_delays, recognises, read};

}  // namespace tropogrid
