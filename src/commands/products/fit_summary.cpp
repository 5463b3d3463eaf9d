#include "tropogrid/commands/products/fit_summary.hpp"

#include <fmt/format.h>

#include <tuple>

namespace tropogrid {
namespace {

constexpr std::size_t most_stations_shown = 40;
constexpr const char* against_the_fields =
    "Sigma is the error against the fields. Give soundings too, and it includes that of the fields themselves.\n";

/// The best model that was fitted, then those that most users will meet.
std::vector<std::string> models_shown(std::span<const Score> scores) {
  std::vector<std::string> shown{scores.front().model};
  if (const std::string uncorrected = shown.front() + "_fields";
      std::ranges::count(scores, uncorrected, &Score::model) > 0)
    shown.push_back(uncorrected);
  for (const char* name : {"full", "ts", "linear", "weather_free", "bevis", "gpt3_lapse"}) {
    if (name != shown.front() && std::ranges::count(scores, name, &Score::model) > 0) shown.emplace_back(name);
  }
  return shown;
}

std::string format_scheme(std::span<const Score> scores) {
  const std::vector<std::string> models = models_shown(scores);
  std::vector<const Score*> rows;
  std::map<std::tuple<std::string, std::string, std::string>, const Score*> cells;
  for (const char* group : {"all", "season", "elevation", "height", "station"}) {
    std::set<std::string> labels;
    for (const Score& score : scores) {
      if (score.group != group) continue;
      cells[{group, score.label, score.model}] = &score;
      if (labels.insert(score.label).second && labels.size() <= most_stations_shown) rows.push_back(&score);
    }
  }
  std::string text = fmt::format("\nErrors of Tm in K, as RMSE (bias), each {} left out in turn\n{:<24}{:>8}",
                                 scores.front().left_out, "", "n");
  for (const std::string& model : models) text += fmt::format(" {:>14.14}", model);
  for (const Score* row : rows) {
    text += fmt::format("\n  {:<22.22}{:>8}", row->label, row->count);
    for (const std::string& model : models) {
      const auto cell = cells.find({row->group, row->label, model});
      text += fmt::format(" {:>14}", cell == cells.end()
                                         ? ""
                                         : fmt::format("{:.2f} ({:+.2f})", cell->second->rmse_k, cell->second->bias_k));
    }
  }
  return text + "\n";
}

std::string format_scores(std::span<const Score> scores, bool has_stations) {
  const auto by_year = static_cast<std::size_t>(std::ranges::count(scores, "year", &Score::left_out));
  std::string text = by_year > 0 ? format_scheme(scores.first(by_year))
                                 : fmt::format("\n{} 18 months of data, so no year could be left out.\n",
                                               has_stations ? "No station has" : "The fields do not span");
  if (!has_stations) return text + against_the_fields;
  return text + (by_year < scores.size() ? format_scheme(scores.subspan(by_year))
                                         : "There is one station, so none could be left out.\n");
}

std::string format_pooled(const PooledFit& pooled) {
  std::string text = "\nFor the region as a whole\n";
  if (const auto& [a, sigma, rms] = pooled.linear; !a.empty()) {
    text += fmt::format("  Tm = {:.2f} + {:.4f} Ts   (errors {:.2f}, {:.4f}; RMS {:.2f} K)\n", a[0], a[1], sigma[0],
                        sigma[1], rms);
  }
  if (const auto& [a, sigma, rms] = pooled.quadratic; !a.empty()) {
    text +=
        fmt::format("  1/pi = {:.4f} {:+.5f} dT {:+.3g} dT^2, with dT = Ts minus the station's mean   (RMS {:.3f})\n",
                    a[0], a[1], a[2], rms);
  }
  if (std::ranges::all_of(pooled.monthly, [](const PooledFit::Estimate& month) { return month.values.empty(); }))
    return text;
  text += "  pi by month:";
  for (const PooledFit::Estimate& month : pooled.monthly)
    text += month.values.empty() ? " -" : fmt::format(" {:.4f}", month.values[0]);
  return text + "\n";
}

}  // namespace

std::string headline_of(const Fit& fit) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 8> in_words{
      {{"series", "from a series of weather and ZWD"},
       {"full", "from surface weather and ZWD"},
       {"ts", "from Ts"},
       {"linear", "by a line in Ts"},
       {"weather_free", "without weather"},
       {"mean", "by its mean"},
       {"bevis", "by Bevis's formula"},
       {"gpt3_lapse", "by GPT3 with a standard lapse rate"}}};
  if (fit.scores.empty()) return format_scores(fit.scores, !fit.forms.empty()).substr(1);
  const std::string& left_out = fit.scores.back().left_out;  // a station, if there are several
  std::map<std::string_view, double> errors;
  for (const Score& score : fit.scores) {
    if (score.left_out == left_out && score.group == "all") errors[score.model] = score.rmse_k;
  }
  for (const auto& [better, worse] : {std::pair("series", "full"), {"ts", "linear"}, {"weather_free", "mean"}}) {
    if (errors.contains(better)) errors.erase(worse);
  }
  std::string text = fmt::format("  RMS error of Tm, with each {} left out in turn\n", left_out);
  for (const auto& [model, words] : in_words) {
    if (errors.contains(model)) text += fmt::format("    {:.2f} K {}\n", errors[model], words);
  }
  return text + (fit.forms.empty() ? against_the_fields : "");
}

std::string summary_of(const Fit& fit) {
  return format_scores(fit.scores, !fit.forms.empty()) + format_pooled(fit.pooled) + "\n";
}

}  // namespace tropogrid
