#include "tropogrid/runtime/job.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/bytes/file_handle.hpp"
#include "tropogrid/io/bytes/temporary_file.hpp"
#include "tropogrid/io/grids/field_names.hpp"
#include "tropogrid/io/tables/headings.hpp"

namespace tropogrid {
namespace {

void name_variables(std::string_view pairs, std::map<std::string, std::string>& variables) {
  const std::vector<std::string> keys = field_keys();
  for (const std::string_view pair : split(pairs, ',')) {
    const std::vector<std::string_view> parts = split(pair, '=');
    if (parts.size() != 2 || parts[1].empty() || std::ranges::count(keys, lower_case(parts[0])) == 0)
      throw BadRecord("{} is not KEY=NAME, with one of the keys {}", quoted(pair), join(keys, ", "));
    variables[lower_case(parts[0])] = parts[1];
  }
}

// A heading may hold a comma too.
void name_columns(std::string_view text, std::map<std::string, std::string>& columns) {
  std::vector<std::string_view> pairs = split(text, ',');
  if (!std::ranges::all_of(pairs, [](std::string_view pair) { return contains(pair, "="); })) pairs = {text};
  for (const std::string_view pair : pairs) {
    const std::size_t mark = pair.rfind('=');
    if (mark == std::string_view::npos || mark == 0)
      throw BadRecord("{} is not HEADING=NAME, such as Temp=ts_c", quoted(pair));
    const std::string_view name = trim(pair.substr(mark + 1));
    if (read_heading(name).meaning == nullptr && lower_case(name) != "ignore")
      throw BadRecord("{} is no column that tropogrid reads, such as ts_c, ps_hpa, ztd_m, station, time or ignore",
                      quoted(name));
    columns[std::string(trim(pair.substr(0, mark)))] = name;
  }
}

/// For a program that calls this one, in the empty file that it names.
void list_outputs(const std::vector<std::string>& outputs) {
  if (const char* path = std::getenv("TROPOGRID_OUTPUT_LIST")) write_whole(path, join(outputs, "\n"));
}

Duration parse_utc_offset(std::string_view text) {
  const Duration size = parse_duration(text.substr(text.starts_with('-') ? 1 : 0));
  if (size > 14 * hour) throw BadRecord("no time zone is over 14h from UTC");
  return text.starts_with('-') ? -size : size;
}

}  // namespace

void CommonOptions::declare(Options& options) {
  options.time("from", period.from, "the first time to use, in UTC");
  options.time("to", period.to, "the first time not to use");
  std::vector<std::string> names;
  for (const kernels::Refractivity& set : kernels::refractivity_sets()) names.emplace_back(set.name);
  options
      .one_of("constants", names, "refractivity constants",
              [this](std::size_t i) { constants = kernels::refractivity_sets()[i]; })
      .default_text = constants.name;
  declare_reading(options);
  options.choice("rh-over", saturation, {"auto", "water", "ice", "mixed"},
                 "what the relative humidity of fields refers to below 0 °C, if not as their producer has it");
  options.text("scratch", scratch, "DIR",
               "a folder for temporary files that all ranks see (default: that of the output)");

  options.flag("quiet", quiet, "print only warnings and errors");
  options.flag("verbose", verbose, "also print the tables by station, season and model");
  options.flag("timings", timings, "print the time, throughput and imbalance of each phase");
}

void CommonOptions::declare_reading(Options& options) {
  options.choice("date-order", date_order, {"unknown", "dmy", "mdy"}, "how to read dates such as 03/04/2020 in tables");
  options.add(
      {.name = "column",
       .help = "says what a column of tables is, as in Temp=ts_c, Height=ellipsoidal_height_ft, time=mjd or T=ignore",
       .value_name = "HEADING=NAME",
       .arity = Option::Arity::many,
       .set = [this](std::string_view text) { name_columns(text, columns); }});
  options.texts("missing", missing_codes, "TEXT",
                "what else means missing in tables, beside NA, M, -9999 and the like");
  options.add({.name = "utc-offset",
               .help = "how far the local times of tables are ahead of UTC, as in 5.5h or -6h",
               .value_name = "DURATION",
               .set = [this](std::string_view text) { utc_offset = parse_utc_offset(text); }});
  options.add(
      {.name = "variable",
       .help = "names a variable of NetCDF fields or terrain, as in t=TMP; the keys are " + join(field_keys(), ", "),
       .value_name = "KEY=NAME",
       .arity = Option::Arity::many,
       .set = [this](std::string_view text) { name_variables(text, variables); }});
  options.flag("strict", strict, "fail on a damaged record or an unreadable file, rather than skip it");
}

void Job::say(std::string_view text) const {
  if (ranks.is_root() && !options.quiet) fmt::print(stderr, "{}", text);
}

void Job::detail(std::string_view text) const {
  if (options.verbose) say(text);
}

std::string Job::scratch_path() const {
  if (!options.scratch.empty()) return options.scratch + "/scratch";
  if (options.output != "-") return options.output;
  return ranks.size() == 1 ? in_temporary_folder("scratch") : "scratch";
}

void Job::require_usable(bool found, std::string_view what) const {
  if (found) return;
  const Tally total = ledger.total(ranks);
  if (ranks.is_root()) fmt::print(stderr, "{}", summary_of(total, most_stations()));
  const Period& period = options.period;
  std::string limits;
  if (period.from != no_time) limits += " from " + format_time(period.from);
  if (period.to != no_time) limits += " before " + format_time(period.to);
  throw AgreedError("no usable {}{}{}", what, limits, total.faults.empty() ? "" : " (" + *total.faults.begin() + ")");
}

void Job::finish() const {
  Tally total = ledger.total(ranks);
  std::vector<std::string> warnings = last_words;
  for (const auto& [heading, meant] : options.columns) {
    if (!total.named_columns.contains(heading) && name != "run")
      warnings.push_back(fmt::format("no table has the column {} that --column names", quoted(heading)));
  }
  const auto doubts_the_zone = [](const std::string& note) { return contains(note, "--utc-offset"); };
  std::ranges::copy_if(total.notes, std::back_inserter(warnings), doubts_the_zone);  // no value can show a wrong hour
  std::erase_if(total.notes, doubts_the_zone);
  if (options.quiet)
    total = {.damaged_records = total.damaged_records, .skipped_files = total.skipped_files, .faults = total.faults};
  if (is_stage && !options.verbose) {
    if (!total.files.contains("from checkpoints")) total.files.clear();
    std::erase_if(total.used, [](const auto& count) { return !count.first.ends_with("from checkpoints"); });
    total.left_out.erase("rows flagged before");
    total.by_station.clear();
  }
  if (ranks.is_root()) fmt::print(stderr, "{}", summary_of(total, most_stations()));
  if (ranks.is_root() && !is_stage) list_outputs(outputs);
  if (options.timings) print_timings();
  if (outputs.size() > 1)
    say(fmt::format("{}: wrote {} files, from {} to {}\n", name, outputs.size(), outputs.front(), outputs.back()));
  if (outputs.size() == 1 && outputs.front() != "-")
    say(fmt::format("{}: {} {}\n", name, name == "run" ? "the results are in" : "wrote", outputs.front()));
  if (!ranks.is_root()) return;
  for (const std::string& words : warnings) fmt::print(stderr, "warning: {}\n", words);
}

}  // namespace tropogrid
