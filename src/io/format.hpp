#pragma once

#include <functional>
#include <span>

#include "tropogrid/core/brightness.hpp"
#include "tropogrid/core/gnss.hpp"
#include "tropogrid/core/sounding.hpp"
#include "tropogrid/io/document.hpp"

namespace tropogrid {

class FieldFile;
struct VmfSite;

/// The kinds of record that formats hold, as bits.
enum Contents : unsigned {
  holds_soundings = 1U << 0,
  holds_summaries = 1U << 1,
  holds_delays = 1U << 2,
  holds_met = 1U << 3,
  holds_stations = 1U << 4,
  holds_orbits = 1U << 5,
  holds_slants = 1U << 6,
  holds_fields = 1U << 7,
  holds_water = 1U << 8,
  holds_brightness = 1U << 9,
  holds_swaths = 1U << 10,
  holds_wet_delays = 1U << 11,
  holds_site_models = 1U << 12,
};

/// A station, and the analysis centre or technique that made its delays (which may be empty).
struct Solution {
  std::string_view station;
  std::string_view centre;
};

struct Cutting;

/// Where a reader delivers its records. A command sets those that it wants; they are called from several threads.
struct Receiver {
  template <class... Arguments>
  using Handler = std::function<void(Document&, Arguments...)>;

  Handler<Sounding&> sounding;
  /// A Wyoming table without its station lines, or those lines without their table.
  Handler<Sounding&> half_sounding;
  Handler<std::string_view, const ColumnSummary&> summary;
  /// A delay may lack the total and give only gradients.
  Handler<const Solution&, const Delay&> delay;
  Handler<std::string_view, const Met&> met;
  Handler<std::string_view, const Position&> station;
  Handler<std::string_view, const OrbitPoint&> orbit;
  Handler<std::string_view, const Slant&> slant;
  Handler<std::string_view, const WetDelay&> wet_delay;
  Handler<std::unique_ptr<FieldFile>> field;
  Handler<std::string_view, const VmfSite&> site_model;
  /// Precipitable water in mm, from an instrument that measures it.
  Handler<std::string_view, const Observation&> water;
  Handler<std::string_view, const Brightness&> brightness;
  /// An HDF4 granule. Which arrays to read is for the command to say.
  Handler<> swath;
  /// If set, it is offered every document before the formats are tried, and returns whether it has read it.
  std::function<bool(Document&)> first_refusal;
  /// How a large table that `first_refusal` reads may be cut.
  const Cutting* own_cutting = nullptr;

  [[nodiscard]] unsigned wanted() const;
  /// Delivers the record if weather is wanted and it holds any.
  void offer_met(Document& document, std::string_view name, const Met& record) const {
    if (met && holds_weather(record)) met(document, name, record);
  }
};

/// In one sounding. An ascent that is sampled every second has 7,000.
inline constexpr int most_levels = 100000;

inline void add_level(Sounding& sounding, const Level& level) {
  if (std::ssize(sounding.levels) >= most_levels) throw BadFile("a sounding has more than {} levels", most_levels);
  sounding.levels.push_back(level);
}

/// How a large plain file of some format may be read in pieces, each of them after the file's header.
struct Cutting {
  /// Where the header ends, or npos if this file cannot be cut.
  std::size_t (*header_size)(std::string_view file);
  /// Whether a piece may start with this line.
  bool (*starts_record)(std::string_view line);
  /// Whether this line may change the meaning of later ones, so that no cut can follow it.
  bool (*changes_meaning)(std::string_view line);
};
extern const Cutting between_rows;  // of a table

/// A file format. To add one, write its file in formats/ and add a row to format.cpp.
struct Format {
  std::string_view name;
  unsigned contents;
  bool (*recognises)(Document&);
  void (*read)(Document&, const Receiver&);
  const Cutting* cutting = nullptr;
};

std::span<const Format* const> formats();
/// The first format that recognises the document and holds any of the `wanted` contents, or null.
const Format* find_format(Document& document, unsigned wanted = ~0U);

/// As in "zenith delays or surface weather".
std::string describe_contents(unsigned contents);

}  // namespace tropogrid
