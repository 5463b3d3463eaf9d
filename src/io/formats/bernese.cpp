#include "tropogrid/core/text.hpp"
#include "tropogrid/io/format.hpp"

// The Bernese GNSS Software's troposphere estimates (TRP) and coordinates (CRD).
namespace tropogrid {
namespace {

/// The name without the DOMES number that may follow it.
std::string_view station_in(std::string_view field) {
  if (field.empty()) throw BadRecord("the station name is missing");
  return field.substr(0, field.find(' '));
}

/// Calls `read` with the lines below each heading that holds "STATION NAME", up to the title of a next, joined file.
template <class Read>
void for_each_row(Document& document, const Read& read) {
  bool in_table = false;
  document.for_each_line([&](std::string_view line) {
    const auto last = words(line);
    const bool is_title =
        last.size() >= 2 && last.back().size() == 5 && last.back()[2] == ':';  // ends in the time of writing
    if (is_title || line.starts_with("-----")) in_table = false;
    if (in_table) read(line);
    if (contains(line, "STATION NAME")) in_table = true;
  });
}

bool is_trp(Document& document) {
  return contains(document.head(), "STATION NAME") && contains(document.head(), "TOTAL_U");
}

Time epoch_in(std::string_view field) {
  const auto parts = words(field);
  if (parts.size() != 6) throw BadRecord("{} is not an epoch", quoted(field));
  const auto part = [&](std::size_t i) { return to_integer(parts[i], "the epoch"); };
  return utc_from_gps(make_time(part(0), part(1), part(2), part(3), part(4), part(5)));
}

/// By Bernese's number for it (ITROPO): above 10 a model is dry alone, 17 is VMF, and below 0 it takes no measured
/// weather. Nothing if the a priori delay has a wet part.
std::optional<ProductSplit> a_priori_kind(std::string_view head) {
  constexpr std::string_view label = "A PRIORI MODEL:";
  if (!contains(head, label)) return ProductSplit::a_priori;
  const auto parts = words(head.substr(head.find(label) + label.size(), 12));
  const double model = parts.empty() ? missing : try_number(parts[0]).value_or(missing);
  if (std::abs(model) <= 10) return std::nullopt;
  return model >= -16 && model < 0 ? ProductSplit::climatology : ProductSplit::a_priori;
}

void read_trp(Document& document, const Receiver& receiver) {
  const std::optional<ProductSplit> a_priori = a_priori_kind(document.head());
  const bool has_gradients = contains(document.head(), "CORR_N");
  std::vector<std::pair<std::string, Delay>> rows;
  for_each_row(document, [&](std::string_view line) {
    document.require_whole_line();
    const auto cells = words(columns(line, 67, line.size() + 67));
    if (cells.size() != 8 && (has_gradients || cells.size() != 4))
      throw BadRecord("the line has {} values, not {}", cells.size(), has_gradients ? 8 : 4);
    const auto mm = [&](std::size_t i, std::string_view what) { return 1000 * to_number(cells[i], what); };
    Delay delay{.time = epoch_in(columns(line, 24, 44)),
                .ztd_mm = mm(3, "TOTAL_U"),
                .ztd_sigma_mm = mm(2, "SIGMA_U"),
                .zhd_mm = a_priori ? mm(0, "MOD_U") : missing,
                .split = a_priori.value_or(ProductSplit::a_priori)};
    if (const std::string_view end = columns(line, 45, 66); !end.empty())
      delay.time += (epoch_in(end) - delay.time) / 2;
    if (delay.zhd_mm == 0) delay.zhd_mm = missing;  // no a priori model
    if (cells.size() == 8 && mm(5, "SIGMA_N") > 0) {
      std::tie(delay.gn_mm, delay.ge_mm) = std::pair(mm(4, "CORR_N"), mm(6, "CORR_E"));
      delay.gn_sigma_mm = static_cast<float>(mm(5, "SIGMA_N"));
      delay.ge_sigma_mm = static_cast<float>(mm(7, "SIGMA_E"));
    }
    rows.emplace_back(station_in(columns(line, 2, 17)), delay);
  });

  // A window is a station's run of rising epochs. Estimates are best in its middle.
  for (std::size_t first = 0, end = 1; first < rows.size(); first = end++) {
    while (end < rows.size() && rows[end].first == rows[first].first &&
           rows[end].second.time > rows[end - 1].second.time)
      ++end;
    const Time start = rows[first].second.time;
    const Time stop = rows[end - 1].second.time;
    for (std::size_t i = first; i < end; ++i) {
      Delay& delay = rows[i].second;
      delay.penalty = -static_cast<float>(std::min(delay.time - start, stop - delay.time));
      receiver.delay(document, {rows[i].first, "Bernese"}, delay);
    }
  }
}

bool is_crd(Document& document) {
  return contains(document.head(), "STATION NAME") && contains(document.head(), "X (M)");
}

void read_crd(Document& document, const Receiver& receiver) {
  for_each_row(document, [&](std::string_view line) {
    const auto cells = words(columns(line, 22, line.size() + 22));
    if (cells.size() < 3 || line.size() < 66) throw BadRecord("the line has no X, Y and Z");
    const Cartesian point{to_number(cells[0], "X"), to_number(cells[1], "Y"), to_number(cells[2], "Z")};
    if (point != Cartesian{})
      receiver.station(document, station_in(columns(line, 6, 21)), position_from_cartesian(point));
  });
}

}  // namespace

extern const Format bernese_trp_format{"Bernese TRP", holds_delays, is_trp, read_trp};
extern const Format bernese_crd_format{"Bernese CRD", holds_stations, is_crd, read_crd};

}  // namespace tropogrid
