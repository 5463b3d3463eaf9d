#include <filesystem>

#include "tropogrid/core/text.hpp"
#include "tropogrid/io/bytes/input_files.hpp"
#include "tropogrid/runtime/command.hpp"
#include "tropogrid/runtime/python.hpp"

namespace tropogrid {
namespace {

struct ReportOptions {
  std::vector<std::string> inputs;
  std::string title = "tropogrid report";

  void declare(Options& options);
  void check(const CommonOptions& common) const;
};

void ReportOptions::declare(Options& options) {
  options.inputs("inputs", inputs, "any of tropogrid's outputs").as_positional();
  options.text("title", title, "TEXT", "the heading of the page");
}

void ReportOptions::check(const CommonOptions& common) const {
  if (!lower_case(common.output).ends_with(".html")) throw UsageError("the output of report must end in .html");
}

/// The folder that holds the Python package. In a wheel, the program lies within that package.
std::string find_package() {
  const std::filesystem::path top = std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path();
  const std::filesystem::path shared = top / "share/tropogrid/python";
  if (std::filesystem::exists(top / "reporting/__main__.py")) return top.parent_path();
  if (std::filesystem::exists(shared / "tropogrid/reporting/__main__.py")) return shared;
  throw Error("the report program is not in {}: install tropogrid with cmake --install", shared.string());
}

/// That folder replaces the working one on Python's path, and only for this package.
constexpr const char* start_report =
    "import runpy, sys; sys.path[0] = sys.argv.pop(1); import tropogrid; del sys.path[0]; "
    "runpy.run_module('tropogrid.reporting', run_name='__main__')";

/// Draws tropogrid's outputs into one HTML page, by the Python package.
void run(Job& job, const ReportOptions& options) {
  job.ranks.on_root([&] {
    std::vector<std::string> arguments{"",
                                       "-B",
                                       "-c",
                                       start_report,
                                       find_package(),
                                       "--output=" + job.options.output,
                                       "--title=" + as_utf8(options.title)};
    const Period& period = job.options.period;
    if (period.from != no_time) arguments.push_back("--start=" + format_time(period.from));
    if (period.to != no_time) arguments.push_back("--end=" + format_time(period.to));
    if (job.options.strict) arguments.emplace_back("--strict");
    arguments.emplace_back("--");
    for (const InputFile& file : find_input_files(options.inputs)) arguments.push_back(file.path);
    arguments.front() = find_python();
    if (arguments.front().empty()) {
      throw Error(
          "report needs Python with matplotlib, cartopy, netCDF4 and pandas: install python3-matplotlib "
          "python3-cartopy python3-netcdf4 "
          "python3-pandas libmagics++-data, or set TROPOGRID_PYTHON to a Python that has them");
    }
    if (run_process(arguments) != 0) throw Error("the report could not be made");
  });
}

}  // namespace

extern const Command report_command{"report", "Draw any outputs into one HTML page",
                                    "tropogrid report model.nc maps.nc pw.nc field.nc -o report.html",
                                    prepare<ReportOptions>};

}  // namespace tropogrid
