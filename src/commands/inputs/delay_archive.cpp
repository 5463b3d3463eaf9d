#include "tropogrid/commands/inputs/delay_archive.hpp"

#include <fmt/format.h>

#include "tropogrid/commands/inputs/station_series.hpp"
#include "tropogrid/commands/inputs/tm_models.hpp"
#include "tropogrid/core/text.hpp"

namespace tropogrid {

void ConversionOptions::declare(Options& options) {
  options.inputs("inputs", inputs, "zenith delays: files, folders or @list.txt").as_positional();
  options.inputs("stations", stations, "station positions, for formats that carry none");
  options.inputs("met", met, "surface weather, weather-model fields, or VMF grids or sites");
  options.path("gpt3", gpt3, "a GPT3 grid, to serve as the blind model in place of UNB3m");
  options.duration("max-gap", rules.max_gap, 0, "the longest gap in a series that is interpolated across");
  options.number("met-radius-km", rules.met_radius_km, 0, 1000, "how far away a weather station may be");
  options.choice("zhd-model", rules.zhd_model, {"saastamoinen", "hopfield", "unb3m", "height-only"},
                 "the hydrostatic delay model; the last two use no pressure");
  options.flag("causal", rules.causal,
               "as in real time: each hour is checked and converted without any later measurement");
  options.number("ztd-sigma-scale", rules.ztd_sigma_scale, 1, 100,
                 "how many times too small a formal error of 1 mm is");
  options.number("max-ztd-sigma", rules.max_ztd_sigma_mm, 0, 1e6,
                 "delays with a larger formal error, in mm, are flagged");
}

void ConversionOptions::check() const {
  if (rules.max_gap > gnss_margin) throw UsageError("--max-gap must be {} or less", format_duration(gnss_margin));
}

DelayArchive::DelayArchive(Job& job, const ConversionOptions& options, DelayExtras extras)
    : ledger_(job.ledger),
      gpt3_(open_gpt3(job, options.gpt3)),
      rules_(options.rules),
      listed_(extras.listed != nullptr ? *extras.listed : read_station_lists(job, options.stations)),
      period_(job.options.period.widened(gnss_margin + extras.margin)),
      delays_(job.ranks, job.scratch_path(), gnss_stretch, gnss_margin),
      given_weather_(job.ranks, job.scratch_path(), gnss_stretch, gnss_margin),
      own_weather_(job.ranks, job.scratch_path(), gnss_stretch, gnss_margin) {
  if (rules_.causal) period_.to = job.options.period.to;
  rules_.constants = job.options.constants;
  rules_.gpt3 = gpt3_.get();

  Receiver& others = extras.others;
  others.delay = [this](Document& document, const Solution& solution, const Delay& delay) {
    if (!period_.contains(delay.time)) return;
    if (solution.centre.empty()) return delays_.add(document.origin(), solution.station, delay.time, delay);
    thread_local std::string key;  // keeps its storage from row to row
    solution_key(solution.station, solution.centre, key);
    delays_.add(document.origin(), key, delay.time, delay);
  };
  listen_for_weather(others, own_weather_);
  extras.repeatable.key += digest(pack(period_));
  extras.repeatable.spools.insert(extras.repeatable.spools.end(), {&delays_, &own_weather_});
  reading_ = read_inputs(job, options.inputs, others, others.first_refusal ? Repeatable() : extras.repeatable);
  delays_.seal(reading_.discarded);
  own_weather_.seal(reading_.discarded);

  std::vector<std::string> notes;
  stations_ = group_stations(positions_in(job.ranks, delays_), listed_, notes);
  for (const std::string& note : notes) job.ledger.note(note);
  blocks_ = blocks_of(stations_, delays_);
  read_met(job, options.met, extras.with_gradients);
  find_sensors(job);
}

void DelayArchive::listen_for_weather(Receiver& receiver, Spool<Met>& spool) const {
  receiver.met = [this, &spool, also = receiver.met](Document& document, std::string_view station, const Met& met) {
    if (period_.contains(met.time)) spool.add(document.origin(), station, met.time, met);
    if (also) also(document, station, met);
  };
}

void DelayArchive::read_met(Job& job, const std::vector<std::string>& paths, bool with_gradients) {
  models_.emplace(job, stations_);

  Receiver receiver;
  listen_for_weather(receiver, given_weather_);
  fields_.listen(receiver);
  models_->listen_for_grids(receiver);
  has_met_ = !paths.empty();
  const Tally before = has_met_ ? job.ledger.total(job.ranks) : Tally();
  const Reading reading = read_inputs(job, paths, receiver);
  if (has_met_) {
    const Tally after = job.ledger.total(job.ranks);
    met_has_files_ = after.files != before.files;
    const auto is_new = [&](const std::string& fault) { return !before.faults.contains(fault); };
    if (const auto fault = std::ranges::find_if(after.faults, is_new); fault != after.faults.end()) met_fault_ = *fault;
  }
  given_weather_.seal(reading.discarded);
  fields_.seal(job, reading);
  models_->sample_fields(fields_, {period_.from, job.options.period.widened(gnss_margin).to}, with_gradients);
  models_->seal(reading.discarded);
}

void DelayArchive::find_sensors(Job& job) {
  constexpr std::size_t most_named = 5;
  weather_.emplace(stations_, rules_.met_radius_km, rules_.max_gap);
  const auto add = [&](const Spool<Met>& spool) {
    return weather_->add_sensors(positions_in(job.ranks, spool), listed_,
                                 [&spool](const std::string& sensor, const Block& block) {
                                   return spool.load({sensor, block.stretch});
                                 });
  };
  const std::vector<std::string> unplaced = add(given_weather_);
  add(own_weather_);
  if (unplaced.empty()) return;
  job.ledger.note(
      fmt::format("weather from {} is unused: it has no position or no height, and matches no station with one; list "
                  "it in --stations",
                  join_first(unplaced, most_named)));
}

SplitSeries DelayArchive::split(const Block& block) const {
  const StationGroup& station = stations_[block.series];
  const std::vector<ModelSample> samples = models_->load(block);
  WeatherNetwork::Surroundings around(*weather_, block, samples);
  std::vector<Delay> delays = load_block(delays_, station, block.stretch);
  const auto weather_in = [&](const Period& period) { return around.weather_in(period); };
  SplitSeries series = rules_.causal
                           ? split_delays_causally(std::move(delays), station.position, weather_in, samples, rules_)
                           : split_delays(std::move(delays), station.position, weather_in({}), samples, rules_);
  for (const std::string& remark : series.remarks) ledger_.note(fmt::format("at {}, {}", station.name, remark));
  const auto is_served = [](const SplitDelay& delay) {
    return std::min(delay.weather.pressure_source, delay.weather.temperature_source) <= WeatherSource::vmf ||
           !delay.weather.flags.ok();
  };
  const auto maps = [](const ModelSample& sample) { return known(sample.vmf1_wet_a); };
  if (!met_serves_ && (std::ranges::any_of(series.delays, is_served) || std::ranges::any_of(samples, maps)))
    met_serves_ = true;
  return series;
}

void DelayArchive::explain_idle_weather(Job& job) const {
  if (!has_met_) return;
  const bool served = job.ranks.any(met_serves_);
  const std::size_t sensors = given_weather_.stations().size();
  const double nearest_km = weather_->nearest_km(sensors);
  std::string why;
  if (sensors == 0 && models_->empty()) {
    why = met_has_files_ ? "it holds no weather for these places and times" : "none of its files holds weather";
    if (!met_fault_.empty()) why = met_fault_;
  } else if (models_->empty() && !known(nearest_km)) {
    why =
        "its stations have other names than those of the delays, and no position or no height: list them in --stations";
  } else if (models_->empty() && nearest_km > rules_.met_radius_km) {
    why = fmt::format("its nearest station is {:.0f} km away, and --met-radius-km is {:g}", nearest_km,
                      rules_.met_radius_km);
  } else if (!served) {
    why = fmt::format(
        "it has no usable pressure or temperature at the times of the delays, across gaps of up to --max-gap {}",
        format_duration(rules_.max_gap));
  }
  if (!why.empty()) job.last_words.push_back("--met gave nothing: " + why);
}

}  // namespace tropogrid
