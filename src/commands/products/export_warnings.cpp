#include "tropogrid/commands/products/export_warnings.hpp"

#include <fmt/format.h>

namespace tropogrid {
namespace {

struct Rule {
  ExportVariable variable;
  bool (*holds)(const ExportRecord&);
  const char* words;  // after the count
};

constexpr auto rules = std::to_array<Rule>({
    {ExportVariable::ztd, [](const ExportRecord& r) { return r.error < 2; },
     "delays state an error under 2 mm. A formal error is too small to assimilate: give --station-table or "
     "--error-floor"},
    {ExportVariable::swd, [](const ExportRecord& r) { return r.is_mapped; },
     "slants were mapped from the zenith, and hold no more than its delay and gradients: do not assimilate them as "
     "independent rays, nor together with those"},
    {ExportVariable::swd, [](const ExportRecord& r) { return !known(r.std_mm); },
     "slants have no total delay, which is what an assimilation reads: slant gives it, from zenith delays or a field"},
    {ExportVariable::swd, [](const ExportRecord& r) { return r.satellite[0] == 0; },
     "slants name no satellite, and DACE drops a report without any"},
    {ExportVariable::humidity, [](const ExportRecord& r) { return r.has_blind_pressure; },
     "levels have only a climatological pressure, which may misplace them by 100 m, and which IODA leaves out: give "
     "--field, or the output of pwv as a further input"},
});

}  // namespace

ExportWarnings::ExportWarnings(ExportVariable variable) : variable_(variable), counts_(rules.size()) {}

void ExportWarnings::add(std::span<const ExportRecord> records) {
  const std::scoped_lock lock(mutex_);
  for (std::size_t i = 0; i < rules.size(); ++i) {
    if (rules[i].variable == variable_)
      counts_[i] += static_cast<double>(std::ranges::count_if(records, rules[i].holds));
  }
}

void ExportWarnings::tell(Job& job) {
  job.ranks.sum(counts_);
  for (std::size_t i = 0; i < rules.size(); ++i) {
    if (counts_[i] > 0) job.last_words.push_back(fmt::format("{:.0f} {}", counts_[i], rules[i].words));
  }
}

}  // namespace tropogrid
