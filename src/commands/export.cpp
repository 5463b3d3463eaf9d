#include <fmt/format.h>

#include <set>

#include "tropogrid/commands/inputs/export_records.hpp"
#include "tropogrid/commands/products/export_warnings.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/writers/export_batch.hpp"
#include "tropogrid/io/writers/files.hpp"
#include "tropogrid/parallel/work.hpp"
#include "tropogrid/runtime/command.hpp"
#include "tropogrid/runtime/netcdf_output.hpp"

namespace tropogrid {
namespace {

constexpr std::size_t most_files = 100000;
constexpr Duration most_copies = 1000;

enum class Status { test, demo, oper };
const std::vector<std::string> status_names{"test", "demo", "oper"};

struct ExportOptions : ExportRequest {
  const ExportFormat* format = nullptr;
  ExportCutting cutting;
  std::string white_list;
  std::string centre = "TROP";
  int originating_centre = 65535;
  Status status = Status::test;

  void declare(Options& options);
  void check(const CommonOptions& common) const;
};

const std::vector<std::string> export_variable_names{"ztd", "pw", "swd", "humidity", "refractivity", "std"};

void ExportOptions::declare(Options& options) {
  options.inputs("inputs", inputs, "zenith delays, or the output of pwv, slant or tomo").as_positional();
  std::vector<std::string> formats;
  for (const ExportFormat& known_one : export_formats()) formats.emplace_back(known_one.option);
  options.one_of("format", formats, "the format", [this](std::size_t i) { format = &export_formats()[i]; })
      .as_required();
  options.one_of("var", export_variable_names,
                 "what to export; swd and std both mean slants (default: ztd, or slants or humidity if the input holds "
                 "them; pw for dart)",
                 [this](std::size_t i) {
                   variable = export_variable_names[i] == "std" ? ExportVariable::swd : static_cast<ExportVariable>(i);
                 });
  options.inputs("stations", stations, "station positions, for formats that carry none");
  options.duration("cycle", cutting.cycle, minute,
                   "write one file for each cycle, with its time in place of {cycle} or before the extension");
  options.duration("window", cutting.window, 1, "the full width of a cycle's window (default: the cycle)");
  options.duration("thin-time", cutting.thin_time, 1, "keep only the epoch nearest to each multiple of this");
  options.number("thin-km", cutting.thin_km, 0, 20000,
                 "keep stations at least this far apart, the same ones in every file");
  options.path(
      "station-table", station_table,
      "adjust's table: use only its stations, one centre for each site, less their biases and with their errors");
  options.flag("keep-bias", keep_bias, "do not subtract the table's biases; the white list then has them");
  options.output_path("white-list", white_list, "also write HARMONIE's list of the stations that were exported");
  options.texts("block", block, "STATION", "stations to leave out");
  options.inputs("block-list", block_list, "a file of stations to leave out, one on each line");
  options.number("error-floor", error_floor, 0, 1e6,
                 "the smallest error to state, in mm; for profiles, in the variable's own unit");
  options.inputs("field", field,
                 "weather-model fields: the reference of --bias-window, and the pressure and temperature of profiles");
  options.duration("bias-window", bias_window, hour,
                   "subtract each station's mean difference from --field over this much of the past");
  options.number("min-error-reduction", min_error_reduction, 0, 1,
                 "export a node of a field only if GNSS removed this share of the prior's error");
  options.path("terrain", terrain, "an elevation grid: the nodes of a field below it are left out");
  options.choice("status", status, status_names, "the status of COST-716 files");
  options.text("centre", centre, "CODE", "the analysis centre, for delays that name none");
  options.integer("wmo-centre", originating_centre, 0, 65535, "the originating centre of BUFR messages; 65535 is none");
}

void ExportOptions::check(const CommonOptions& common) const {
  const Duration cycle = cutting.cycle, window = cutting.window;
  if (window > 0 && cycle == 0) throw UsageError("--window needs --cycle");
  if (cycle > 0 && window / cycle > most_copies)
    throw UsageError("--window {} would put each observation into {} cycles", format_duration(window), window / cycle);
  if (cycle > 0 && common.output == "-") throw UsageError("--cycle writes several files, so the output cannot be -");
  if (bias_window > 0 && field.empty()) throw UsageError("--bias-window needs --field");
  if (bias_window > 0 && !station_table.empty() && !keep_bias)
    throw UsageError(
        "--bias-window and --station-table would both subtract the bias: add --keep-bias to take it from the field "
        "alone");
  if (bias_window > 0 && keep_bias && !white_list.empty())
    throw UsageError(
        "with --bias-window, the bias that --keep-bias puts into the white list would be subtracted twice");
  if (keep_bias && station_table.empty()) throw UsageError("--keep-bias needs --station-table");
  if (!white_list.empty() && variable.value_or(format->variables.front()) != ExportVariable::ztd)
    throw UsageError("--white-list is for zenith total delays");
}

/// With `stamp` in place of {cycle}, or else before the extension.
std::string stamped(std::string path, const std::string& stamp) {
  if (const std::size_t mark = path.find("{cycle}"); mark != std::string::npos) return path.replace(mark, 7, stamp);
  const std::size_t dot = path.rfind('.');
  return path.insert(dot != std::string::npos && dot + 1 > path.rfind('/') + 1 ? dot : path.size(), "_" + stamp);
}

std::string cycle_path(const std::string& path, Time cycle, Duration length) {
  std::string stamp = time_digits(cycle);
  stamp.resize(length % hour == 0 ? 10 : (length % minute == 0 ? 12 : 14));
  return stamped(path, stamp);
}

/// An assimilation that reads the folder would take the cycles of an earlier export with the new ones.
void name_stale_files(Job& job) {
  constexpr std::size_t most_named = 10;
  std::vector<std::string> stale = files_stamped_like(stamped(job.options.output, {stamp_mark}));
  const std::set written(job.outputs.begin(), job.outputs.end());
  std::erase_if(stale, [&](const std::string& path) { return written.contains(path); });
  if (stale.empty()) return;
  job.last_words.push_back("these files are from an earlier export, and were left as they are: " +
                           join_first(stale, most_named));
}

/// Returns whether the format could hold any record. If not, there is no file.
bool write_one(Job& job, const std::string& path, ExportBatch batch, void (*write)(ExportBatch&)) {
  GrowingFile file(path);
  batch.write = [&](std::string_view bytes) { file.append(bytes); };
  write(batch);
  if (write != write_white_list) job.ledger.add({.used = {{"observations", static_cast<std::int64_t>(batch.written)}}});
  if (batch.written > 0) file.commit();
  return batch.written > 0;
}

/// Writes observations for data assimilation.
void run(Job& job, const ExportOptions& options) {
  const ExportFormat& format = *options.format;
  ExportRequest request = static_cast<const ExportRequest&>(options);
  ExportCutting cutting = options.cutting;
  if (!request.variable && format.variables.size() == 1) request.variable = format.variables.front();
  if (!request.station_table.empty()) request.table_thin_km = std::exchange(cutting.thin_km, 0);
  const auto require_held = [&](ExportVariable variable) {
    if (std::ranges::count(format.variables, variable) == 0)
      throw UsageError("tropogrid writes no {} in {}", export_variable_names[static_cast<std::size_t>(variable)],
                       format.name);
  };
  if (request.variable) require_held(*request.variable);
  ExportStore store(job, cutting, format);
  const ExportVariable variable = read_export_records(job, request, store);
  require_held(variable);
  if (!options.white_list.empty() && variable != ExportVariable::ztd)
    throw UsageError("--white-list is for zenith total delays");
  if (store.file_count() > most_files)
    throw UsageError("--cycle {} gives {} files: choose a longer one, or narrow it with --from and --to",
                     format_duration(cutting.cycle), store.file_count());

  const Attributes made = provenance(job, job.ledger.total(job.ranks), "export", "Observations for data assimilation");
  const auto batch_of = [&](ExportParts parts, Capacity& capacity, Time cycle) {
    ExportBatch batch{std::move(parts),
                      {},
                      variable,
                      capacity,
                      job.options.constants,
                      options.centre,
                      options.originating_centre,
                      upper_case(status_names[static_cast<std::size_t>(options.status)]),
                      cycle,
                      cutting.thin_time};
    batch.provenance = made;
    return batch;
  };
  ExportWarnings warnings(variable);
  const auto paths = compute_everywhere(job.ranks, store.file_count(), [&](std::size_t index) {
    Tally tally;
    Capacity capacity(format.name, tally, job.options.strict);
    auto parts = [&, stored = store.parts(index, tally), is_seen = false](const ExportPartWork& work) mutable {
      stored([&](std::span<const ExportRecord> part) {
        if (!is_seen) warnings.add(part);
        work(part);
      });
      is_seen = true;
    };
    const std::string path =
        cutting.cycle > 0 ? cycle_path(job.options.output, store.cycle(index), cutting.cycle) : job.options.output;
    const bool is_written = write_one(job, path, batch_of(parts, capacity, store.cycle(index)), format.write);
    job.ledger.add(tally);
    return is_written ? path : std::string();
  });
  std::ranges::copy_if(paths, std::back_inserter(job.outputs), [](const std::string& path) { return !path.empty(); });
  job.require_usable(!job.outputs.empty(), fmt::format("observations that {} can hold", format.name));
  warnings.tell(job);
  if (format.write == write_bufr && !store.without_site().empty())
    job.last_words.push_back("DACE dismisses a station that has no code of four characters to itself: " +
                             join_first(store.without_site(), 5));
  if (!options.white_list.empty()) {
    job.ranks.on_root([&] {
      Tally tally;
      Capacity capacity("the white list", tally, job.options.strict);
      const auto latest = [&](const ExportPartWork& work) { work(store.roster().latest_records()); };
      if (!write_one(job, options.white_list, batch_of(latest, capacity, no_time), write_white_list))
        throw Error("the white list can hold no station: it needs codes of four characters");
      job.ledger.add(tally);
    });
  }
  if (cutting.cycle > 0) job.ranks.on_root([&] { name_stale_files(job); });
}

}  // namespace

extern const Command export_command{
    "export", "Write observations for data assimilation",
    "tropogrid export pw.nc --format little_r --var ztd --cycle 6h --thin-time 1h -o obs/ztd.txt",
    prepare<ExportOptions>};

}  // namespace tropogrid
