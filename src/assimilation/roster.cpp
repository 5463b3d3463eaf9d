#include "tropogrid/assimilation/roster.hpp"

#include <algorithm>
#include <set>
#include <tuple>

#include "tropogrid/assimilation/thinning.hpp"
#include "tropogrid/core/stations.hpp"
#include "tropogrid/core/text.hpp"

namespace tropogrid {
namespace {

constexpr std::size_t site_length = 4;

void merge(Roster::Entry& entry, const Roster::Entry& more) {
  const auto order = [](const ExportRecord& r) { return std::tuple(r.time, r.position, known_or(r.error, 0)); };
  if (order(more.latest) > order(entry.latest)) entry.latest = more.latest;
  entry.count += more.count;
  entry.with_error += more.with_error;
  entry.error_sum += more.error_sum;
}

double information(const Roster::Entry& entry) {
  if (entry.error_sum == 0) return 0;
  return static_cast<double>(entry.count) /
         square(static_cast<double>(entry.error_sum) / static_cast<double>(entry.with_error));
}

std::string short_id(std::string_view name) {
  return name.size() <= site_length ? upper_case(name) : site_code(name);
}

}  // namespace

std::string Roster::key_of(const ExportRecord& record) {
  return std::string(record.name()).append(1, '\x1F').append(record.centre.data());
}

void Roster::add(const ExportRecord& record) {
  constexpr double per_unit = 1e7, largest_error = 1e3;
  const bool has_error = record.error > 0;
  merge(entries_[key_of(record)],
        {record, 1, has_error ? 1 : 0, has_error ? std::llround(per_unit * std::min(record.error, largest_error)) : 0});
}

void Roster::add(const Roster& other) {
  for (const auto& [key, entry] : other.entries_) merge(entries_[key], entry);
}

void Roster::thin(double distance_km) {
  std::vector<Entry*> ranked;
  ranked.reserve(entries_.size());
  for (auto& [key, entry] : entries_) ranked.push_back(&entry);
  std::ranges::stable_sort(ranked, std::greater(),
                           [](const Entry* entry) { return std::pair(information(*entry), entry->count); });
  SpreadOut chosen(distance_km);
  for (Entry* entry : ranked) entry->is_kept = chosen.take(entry->latest.position);
}

// Of several monuments at one site, the first, 00, has the site's code.
std::vector<std::string> Roster::assign_sites() {
  std::map<std::string, std::set<std::string>> names_by_id;
  for (const auto& [key, entry] : entries_) {
    if (entry.is_kept) names_by_id[short_id(entry.latest.name())].emplace(entry.latest.name());
  }
  for (auto& [id, names] : names_by_id) {
    if (names.size() > 1)
      std::erase_if(names, [](const std::string& name) {
        return name.size() > site_length && name.substr(site_length, 2) != "00";
      });
  }
  std::set<std::string> without;
  for (auto& [key, entry] : entries_) {
    const std::string name(entry.latest.name()), id = short_id(name);
    if (!entry.is_kept) continue;
    if (id.size() <= site_length && names_by_id[id] == std::set{name}) {
      id.copy(entry.latest.site.data(), site_length);
    } else {
      without.insert(name);
    }
  }
  return {without.begin(), without.end()};
}

std::vector<ExportRecord> Roster::latest_records() const {
  std::vector<ExportRecord> records;
  for (const auto& [key, entry] : entries_) {
    if (entry.is_kept) records.push_back(entry.latest);
  }
  return records;
}

}  // namespace tropogrid
