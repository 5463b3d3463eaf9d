#include <map>

#include "tropogrid/core/text.hpp"
#include "tropogrid/io/format.hpp"
#include "tropogrid/io/formats/sinex_columns.hpp"
#include "tropogrid/io/formats/sinex_sites.hpp"

// SINEX_TRO 0.01, 1.00 and 2.00 in their dialects, and the station coordinates of any SINEX file.
namespace tropogrid {
namespace {

bool recognises(Document& document) {
  return document.first_line().starts_with("%=TRO") || document.first_line().starts_with("%=SNX");
}

class Reader {
 public:
  Reader(Document& document, const Receiver& receiver) : document_(document), receiver_(receiver) {}

  void read() {
    document_.for_each_line([&](std::string_view line) {
      if (line.starts_with("%=END")) return end_file();
      if (line.starts_with("%=")) return start_file(line);
      if (line[0] == '+') return open_block(trim(line.substr(1)));
      if (line[0] == '-') return open_block("");
      if (trim(line)[0] == '*') return read_comment(line);
      if (block_ == Block::other || trim(line) == "...") return;
      split_words(line, cells_);
      if (block_ == Block::zenith) return read_zenith();
      if (block_ == Block::slant) return read_slant();
      if (block_ == Block::description) return read_description(upper_case(trim(line)));
      file_.sites.read(block_name_, cells_);
    });
    if (open_ && !document_.omission().ends_early) document_.damaged("the file is truncated: it has no %=END line");
    end_file();
  }

 private:
  enum class Block { other, description, sites, zenith, slant };
  /// What one header has declared. Files may have been joined.
  struct File {
    std::string centre;
    bool gps_time = false;
    bool from_nevada = false;
    SinexSites sites;
    SinexColumns zenith;
    SinexColumns slant;
  };

  void start_file(std::string_view line) {
    end_file();
    open_ = true;
    const auto parts = words(line);
    if (parts.size() > 2) file_.centre = parts[2];
    if (parts.size() > 7 && parts[7] == "R") file_.centre += "-VLBI";
    if (parts.size() > 7 && parts[7] == "D") file_.centre += "-DORIS";
    file_.from_nevada = file_.centre == "NGL" || file_.centre == "UNR";
  }

  void end_file() {
    if (receiver_.station) {
      for (const auto& [name, position] : file_.sites.all()) receiver_.station(document_, name, position);
    }
    file_ = {};
    open_ = false;
    block_ = Block::other;
  }

  void open_block(std::string_view name) {
    block_name_ = name;
    block_ = SinexSites::holds_positions(name) ? Block::sites : Block::other;
    if (name == "TROP/DESCRIPTION") block_ = Block::description;
    if (name == "TROP/SOLUTION" && (receiver_.delay || receiver_.met)) block_ = Block::zenith;
    if (name == "SLANT/SOLUTION" && receiver_.slant) block_ = Block::slant;
  }

  void read_comment(std::string_view line) {
    if (!contains(line, "EPOCH")) return;
    if (block_ == Block::zenith) file_.zenith.name_from_comment(line);
    if (block_ == Block::slant) file_.slant.name_from_comment(line);
  }

  void read_description(const std::string& line) {
    const auto after = [&](std::string_view keyword) {
      return words(std::string_view(line).substr(line.find(keyword) + keyword.size()));
    };
    SinexColumns& columns = line.starts_with("SLANT") ? file_.slant : file_.zenith;
    if (line.starts_with("TIME SYSTEM")) file_.gps_time = cells_.back().starts_with('G');
    if (line.starts_with("SOLUTION_FIELDS") || line.starts_with("SOLUTION FIELDS"))
      columns.add_names(std::span<const std::string_view>(cells_).subspan(
          std::min<std::size_t>(line[8] == '_' ? 1 : 2, cells_.size())));
    if (!contains(line, " PARAMETER")) return;
    if (contains(line, " NAMES")) columns.add_names(after(" NAMES"));
    if (contains(line, " UNITS")) columns.add_units(after(" UNITS"));
  }

  Time epoch(std::string_view text) {
    const std::size_t first = text.size() > 4 && text[4] == ':' && is_digit(text[2]) ? 4 : text.find(':');
    if (first == std::string_view::npos || text.size() < first + 6 || text[first + 4] != ':')
      throw BadRecord("{} is not an epoch such as 2024:014:03600", quoted(text));
    if (text.substr(0, first + 4) != day_text_) {
      day_start_ = time_from_day_of_year(full_year(to_integer(text.substr(0, first), "the year")),
                                         to_integer(text.substr(first + 1, 3), "the day"), 0);
      day_text_ = text.substr(0, first + 4);
    }
    const double seconds = to_number(text.substr(first + 5), "the second of the day");
    if (seconds < 0 || seconds > day) throw BadRecord("a day has no second {}", seconds);
    const Time time = day_start_ + static_cast<Duration>(std::rint(seconds));
    return file_.gps_time ? utc_from_gps(time) : time;
  }

  void read_zenith() {
    using enum SinexColumns::Role;
    document_.require_line_ending();
    const SinexColumns::Row row = file_.zenith.row(cells_, ztd, "TROTOT");
    const Time time = epoch(cells_[1]);
    const Position& position = file_.sites.position_of(cells_[0]);
    Delay delay{time,    position, row(ztd), known_or(row(ztd_sigma), row(zwd_sigma)), row(north), row(east),
                missing, row(tm),  row(iwv)};
    delay.gn_sigma_mm = static_cast<float>(row(north_sigma));
    delay.ge_sigma_mm = static_cast<float>(row(east_sigma));
    delay.set_parts(row(zhd), row(zwd));
    if (file_.zenith.follows_heading() && !std::exchange(heading_noted_, true))
      document_.tally().notes.insert(
          "the description of a SINEX file does not suit its values, so the heading of its rows was followed");
    if (file_.from_nevada || file_.zenith.has_nevada_names()) {
      if (!std::exchange(swap_noted_, true))
        document_.tally().notes.insert(
            "Nevada's files interchange their two gradient columns, so they were swapped back");
      std::swap(delay.gn_mm, delay.ge_mm);
      std::swap(delay.gn_sigma_mm, delay.ge_sigma_mm);
    }
    if (!known(delay.ztd_mm)) ++document_.tally().left_out["epochs without a delay"];
    if (receiver_.delay && known(delay.ztd_mm)) receiver_.delay(document_, {cells_[0], file_.centre}, delay);
    if (known(row(pressure)) || known(row(temperature))) {
      receiver_.offer_met(document_, cells_[0],
                          {time, position, reported_air(row(pressure), row(temperature), row(humidity))});
    }
  }

  void read_slant() {
    using enum SinexColumns::Role;
    document_.require_line_ending();
    const SinexColumns::Row row = file_.slant.row(cells_, elevation, "SATELE");
    Slant slant{epoch(cells_[1]),
                file_.sites.position_of(cells_[0]),
                {},
                row(azimuth),
                row(elevation),
                row(slant_total) - row(slant_dry),
                row(slant_sigma),
                row(slant_total),
                row(slant_sigma)};
    if (!known(slant.swd_mm))
      slant.swd_mm = row(slant_wet) + known_or(row(slant_gradient), 0) + known_or(row(residual), 0);
    slant.mapped = !known(row(residual));
    if (const std::string_view name = row.text(satellite); !name.empty()) slant.satellite = parse_satellite(name);
    if (!known(slant.swd_mm + slant.azimuth_deg) || !(slant.elevation_deg > 0 && slant.elevation_deg <= 90)) {
      throw BadRecord("a slant needs SATAZI, SATELE, and SLTWET or both SLTTOT and SLTDRY");
    }
    receiver_.slant(document_, cells_[0], slant);
  }

  Document& document_;
  const Receiver& receiver_;
  File file_;
  bool open_ = false;
  bool swap_noted_ = false;
  bool heading_noted_ = false;
  Block block_ = Block::other;
  std::string block_name_;
  std::vector<std::string_view> cells_;
  std::string day_text_;
  Time day_start_ = no_time;
};

void read(Document& document, const Receiver& receiver) {
  Reader(document, receiver).read();
}

std::size_t header_size(std::string_view file) {
  const std::size_t block = file.substr(0, std::size_t{4} << 20).find("\n+TROP/SOLUTION");
  const std::size_t row = block == std::string_view::npos ? block : file.find("\n ", block);
  return row == std::string_view::npos ? row : row + 1;
}

constexpr Cutting within_the_solution{header_size, [](std::string_view) { return true; },
                                      [](std::string_view line) { return !line.starts_with(' '); }};

}  // namespace

extern const Format sinex_format{"SINEX", holds_delays | holds_met | holds_stations | holds_slants, recognises, read,
                                 &within_the_solution};

}  // namespace tropogrid
