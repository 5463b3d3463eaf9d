#include "tropogrid/retrieval/slants.hpp"

#include <fmt/format.h>

#include <tuple>

namespace tropogrid {
namespace {

constexpr const char* without_zenith = "slants without a zenith delay to complete them";

/// With --every, only the measured epoch nearest to each multiple of it is kept.
void choose_measured(std::vector<Slant>& slants, const Block& block, const SlantRules& rules) {
  std::ranges::sort(slants, {}, [](const Slant& slant) {
    return std::tie(slant.time, slant.satellite, slant.azimuth_deg, slant.elevation_deg, slant.part, slant.swd_mm);
  });
  slants.erase(std::ranges::unique(slants, {},
                                   [](const Slant& slant) {
                                     return std::tie(slant.time, slant.satellite, slant.azimuth_deg,
                                                     slant.elevation_deg);
                                   })
                   .begin(),
               slants.end());
  std::map<Time, Time> nearest;
  for (const Slant& slant : slants) {
    const Time target = rules.every > 0 ? round_time(slant.time, rules.every) : slant.time;
    Time& best = nearest.try_emplace(target, slant.time).first->second;
    if (std::abs(slant.time - target) < std::abs(best - target)) best = slant.time;
  }
  std::erase_if(slants, [&](const Slant& slant) {
    return !block.owns(slant.time) || (rules.every > 0 && nearest[round_time(slant.time, rules.every)] != slant.time);
  });
}

void add_measured(const SlantInputs& inputs, const SlantRules& rules, std::vector<SlantRow>& rows, Tally& tally) {
  std::vector<Slant> measured = inputs.measured;
  choose_measured(measured, inputs.block, rules);
  for (Slant& slant : measured) {
    const bool has_zenith = inputs.zenith && inputs.zenith->covers(slant.time);
    slant.position =
        slant.position.completed_by(has_zenith ? inputs.zenith->position_at(slant.time) : inputs.measured_at);
    if (slant.elevation_deg < rules.cutoff_deg) {
      ++tally.left_out["slants below the cut-off"];
    } else if (!slant.position.complete()) {
      ++tally.left_out["slants of stations without a position (give --stations)"];
    } else if (slant.part == SlantPart::residual && !has_zenith) {
      ++tally.left_out[without_zenith];
    } else {
      rows.push_back({slant});
    }
  }
}

/// Without a zenith delay, the field's hydrostatic delay links the wet delay and the total.
void complete_from_field(SlantRow& row) {
  constexpr double pressure_share = 1e-3;  // assumed: the error of a field's pressure
  const double hydrostatic_mm = row.model.slant.hydrostatic_mm;
  const double sigma_mm = std::hypot(row.swd_sigma_mm, pressure_share * hydrostatic_mm);
  if (row.part == SlantPart::total) {
    std::tie(row.std_mm, row.std_sigma_mm) = std::pair(row.swd_mm, row.swd_sigma_mm);
    std::tie(row.swd_mm, row.swd_sigma_mm) = std::pair(row.std_mm - hydrostatic_mm, sigma_mm);
    row.part = SlantPart::wet;
  } else if (!known(row.std_mm)) {
    std::tie(row.std_mm, row.std_sigma_mm) = std::pair(row.swd_mm + hydrostatic_mm, sigma_mm);
  }
}

/// Returns why the row is left out, or null.
const char* fill_one(SlantRow& row, const std::optional<ZenithState>& state, const SlantRules& rules) {
  const TracedRay* traced = rules.mapping == MappingName::field ? &row.model : nullptr;
  if (traced != nullptr && !traced->found()) return "slants that no field covers, for --mapping field";
  if (!state) {
    complete_from_field(row);
  } else if (row.mapped && !known(row.swd_mm)) {
    state->map(row, traced);
  } else {
    state->complete(row, traced);
  }
  return known(row.swd_mm) ? nullptr : without_zenith;
}

void add_mapped(const SlantInputs& inputs, const SlantRules& rules, std::vector<SlantRow>& rows, Tally& tally) {
  const Block& block = inputs.block;
  const ZenithSeries& zenith = *inputs.zenith;

  std::set<Time> covered;
  for (const SlantRow& row : rows) covered.insert(round_time(row.time, rules.step()));
  for (const SplitDelay& delay : zenith.delays()) {
    if (!delay.flags.ok() && block.owns(delay.time) && inputs.period.contains(delay.time))
      tally.count_rows(inputs.station, delay.flags, 1, "");
  }

  for (Time time = floor_time(zenith.delays().front().time, rules.step());
       time < zenith.delays().back().time + epoch_tolerance; time += rules.step()) {
    if (!block.owns(time) || !inputs.period.contains(time) || covered.contains(time) || !zenith.covers(time)) continue;
    if (inputs.orbits->at(time).empty()) {
      ++tally.left_out["epochs without orbits"];
      tally.notes.insert(fmt::format("the orbits run from {} to {}", format_time(inputs.orbits->period().from),
                                     format_time(inputs.orbits->period().to)));
      continue;
    }
    const Horizon horizon(zenith.position_at(time));
    for (const auto& [satellite, position] : inputs.orbits->at(time)) {
      const Direction direction = horizon.towards(position);
      if (direction.elevation_deg < rules.cutoff_deg) continue;
      rows.push_back({{.time = time,
                       .position = zenith.position_at(time),
                       .satellite = satellite,
                       .azimuth_deg = direction.azimuth_deg,
                       .elevation_deg = direction.elevation_deg,
                       .mapped = true}});
    }
  }

  if (tally.left_out.contains("flagged no_position"))
    tally.notes.insert("some stations have no position: give a station list with --stations");
}

}  // namespace

std::vector<SlantRow> aim_slants(const SlantInputs& inputs, const SlantRules& rules, Tally& tally) {
  std::vector<SlantRow> rows;
  add_measured(inputs, rules, rows, tally);
  if (inputs.zenith && !inputs.zenith->delays().empty() && inputs.orbits != nullptr)
    add_mapped(inputs, rules, rows, tally);
  std::ranges::stable_sort(rows, {}, &Slant::time);
  return rows;
}

void fill_slants(std::vector<SlantRow>& rows, const SlantInputs& inputs, const SlantRules& rules, Tally& tally) {
  std::vector<SlantRow> kept;
  for_each_epoch(std::span(rows), [&](std::span<SlantRow> epoch) {
    const std::optional<ZenithState> state = inputs.zenith ? inputs.zenith->at(epoch.front().time) : std::nullopt;
    for (SlantRow& row : epoch) {
      if (const char* reason = fill_one(row, state, rules)) {
        ++tally.left_out[reason];
      } else {
        kept.push_back(row);
      }
    }
  });
  rows = std::move(kept);
  const auto mapped = std::ranges::count_if(rows, &Slant::mapped);
  tally.used["mapped slants"] += mapped;
  tally.used["measured slants"] += std::ssize(rows) - mapped;
  for_each_epoch(std::span(rows), [](std::span<SlantRow> epoch) {
    std::vector<double> azimuths(epoch.size());
    std::vector<double> elevations(epoch.size());
    std::ranges::transform(epoch, azimuths.begin(), &Slant::azimuth_deg);
    std::ranges::transform(epoch, elevations.begin(), &Slant::elevation_deg);
    const auto dilution = kernels::dilution_of_precision(azimuths, elevations);
    for (SlantRow& row : epoch) row.dilution = dilution;
  });
}

}  // namespace tropogrid
