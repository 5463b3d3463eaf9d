#pragma once

#include "tropogrid/kernels/mapping.hpp"
#include "tropogrid/retrieval/ray_tracer.hpp"
#include "tropogrid/retrieval/splitting.hpp"
#include "tropogrid/retrieval/station_groups.hpp"

namespace tropogrid {

enum class MappingName { niell, herring, vmf1, field };
enum class GradientName { chen_herring, cotangent, none };

/// The troposphere over one station at one time, as its zenith delay and gradients describe it.
struct ZenithState {
  Position position;
  double wet_mm = missing;
  double wet_sigma_mm = missing;
  double hydrostatic_mm = missing;
  double hydrostatic_sigma_mm = missing;
  double total_sigma_mm = missing;
  bool is_adjusted = false;
  bool has_gradients = false;
  std::array<double, 2> wet_gradient_mm{};  // north and east
  std::array<double, 2> hydrostatic_gradient_mm{};
  double gradient_sigma_mm = missing;
  kernels::MappingFunction mapping{};
  GradientName gradient_form = GradientName::chen_herring;

  /// Fills in the delays and their errors, for the slant's direction. If `traced` is given, the mapping is its.
  void map(Slant& slant, const TracedRay* traced) const;
  /// Gives a measured slant the parts that it lacks.
  void complete(Slant& slant, const TracedRay* traced) const;

 private:
  /// What the zenith delays and the gradients give in one direction.
  struct Mapped {
    DelayParts delay;
    double hydrostatic_factor, wet_factor, gradient_factor;
  };
  [[nodiscard]] Mapped towards(const Slant& slant, const TracedRay* traced) const;
};

/// The zenith states of one block, interpolated in time between its unflagged delays.
class ZenithSeries {
 public:
  /// The station must outlive it. One for each thread.
  ZenithSeries(SplitSeries split, const StationGroup& station, const SplitRules& rules, MappingName mapping,
               GradientName gradients);

  /// Nothing where the delays have a gap. Throws Error if VMF1 was asked for and its grids do not cover the time.
  [[nodiscard]] std::optional<ZenithState> at(Time time) const;
  [[nodiscard]] bool covers(Time time) const { return known(wet_.at(time)) && position_at(time).complete(); }
  /// That of the nearest delay, since a station may be moved.
  [[nodiscard]] const Position& position_at(Time time) const { return nearest(time).position; }
  [[nodiscard]] const std::vector<SplitDelay>& delays() const { return split_.delays; }

 private:
  [[nodiscard]] const SplitDelay& nearest(Time time) const;
  [[nodiscard]] kernels::MappingFunction mapping_at(Time time) const;

  const Gpt3* gpt3_;
  bool causal_;
  const StationGroup& station_;
  MappingName mapping_;
  GradientName gradients_;
  SplitSeries split_;
  Series wet_, wet_sigma_, hydrostatic_, hydrostatic_sigma_, total_sigma_, north_, east_, temperature_;
  Series field_north_, field_east_, vmf1_hydrostatic_, vmf1_wet_;
};

}  // namespace tropogrid
