#pragma once

#include "tropogrid/climatology/models/tm_model.hpp"
#include "tropogrid/core/gnss.hpp"

namespace tropogrid {

/// A place and a time for which Tm is wanted. A flagged one gets none.
struct TmQuery {
  Position position;
  Weather weather;
  Flags flags;
};

/// Checks the weather of queries, fastest where they stay at one place for a day.
class WeatherScreen {
 public:
  /// Forgets a pressure or a humidity that cannot be. It would lead a model astray, so the best model without it
  /// serves. Returns what was forgotten, as remarks on the table that the query is from.
  std::vector<std::string_view> drop_impossible(TmQuery& query);

 private:
  void move_to(const Position& position, Time time);

  Position position_;
  Time date_ = no_time;
  PressureLimits pressures_ = PressureLimits::at(missing);
  std::optional<TemperatureLimits> temperatures_;
};

/// Answers queries one after another, fastest where they stay at one place. For one thread.
class TmEvaluator {
 public:
  explicit TmEvaluator(const TmModel& model) : model_(model) {}

  TmEstimate operator()(const TmQuery& query) {
    if (!query.flags.ok()) return {.flags = query.flags};
    if (!local_ || query.position != position_) local_ = model_.at(position_ = query.position);
    return local_(query.weather);
  }

 private:
  const TmModel& model_;
  Position position_;
  LocalTmModel local_;
};

}  // namespace tropogrid
