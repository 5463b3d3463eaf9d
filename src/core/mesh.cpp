#include "tropogrid/core/mesh.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "tropogrid/core/errors.hpp"

namespace tropogrid {
namespace {

/// Makes an axis rise, and returns whether it fell.
bool make_rising(std::vector<double>& axis, std::string_view name) {
  if (axis.empty() || !std::ranges::all_of(axis, known)) throw BadFile("its {} are missing", name);
  const bool falls = axis.front() > axis.back();
  if (falls) std::ranges::reverse(axis);
  if (std::ranges::adjacent_find(axis, std::greater_equal()) != axis.end())
    throw BadFile("its {} are not in order", name);
  for (double& value : axis) value = std::round(value * 1e5) / 1e5;  // undoes single precision
  return falls;
}

std::vector<std::size_t> rising_order(std::span<const double> axis, std::string_view name) {
  if (axis.empty() || !std::ranges::all_of(axis, known)) throw BadFile("its {} are missing", name);
  std::vector<std::size_t> order(axis.size());
  std::iota(order.begin(), order.end(), 0);
  const auto value = [&](std::size_t i) { return axis[i]; };
  std::ranges::sort(order, {}, value);
  if (const auto twice = std::ranges::adjacent_find(order, {}, value); twice != order.end())
    throw BadFile("its {} hold {:g} twice", name, axis[*twice]);
  return order;
}

/// The values in that order. Those of single precision get back their decimal digits.
std::vector<double> ordered(std::span<const double> axis, std::span<const std::size_t> order) {
  const bool is_single = std::ranges::all_of(axis, [](double value) { return static_cast<float>(value) == value; });
  std::vector<double> values(order.size());
  std::ranges::transform(order, values.begin(),
                         [&](std::size_t i) { return is_single ? std::round(axis[i] * 1e5) / 1e5 : axis[i]; });
  return values;
}

Cartesian direction_of(double latitude, double longitude) {
  const double across = std::cos(latitude * degree);
  return {across * std::cos(longitude * degree), across * std::sin(longitude * degree), std::sin(latitude * degree)};
}

double dot(const Cartesian& a, const Cartesian& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

}  // namespace

OrderedGrid order_axes(std::span<const double> latitudes, std::span<const double> longitudes) {
  OrderedGrid result{{}, rising_order(latitudes, "latitudes"), rising_order(longitudes, "longitudes")};
  result.grid = {ordered(latitudes, result.rows), ordered(longitudes, result.columns)};
  std::vector<double>& east = result.grid.longitudes;
  if (result.grid.latitudes.front() < -90 || result.grid.latitudes.back() > 90 || east.front() < -720 ||
      east.back() > 720)
    throw BadFile("its latitudes and longitudes are not in degrees");

  // A region starts after the widest gap on the circle.
  std::ptrdiff_t first = 0;
  double widest = 1.5 * (east.front() + 360 - east.back());
  for (std::ptrdiff_t i = 1; i < std::ssize(east) && widest > 1e-3; ++i) {
    if (east[i] - east[i - 1] > widest) std::tie(first, widest) = std::pair(i, east[i] - east[i - 1]);
  }
  for (double& longitude : std::span(east).first(first)) longitude += 360;
  std::ranges::rotate(east, east.begin() + first);
  std::ranges::rotate(result.columns, result.columns.begin() + first);
  const double turns = 360 * std::floor((east.front() + 180) / 360);
  for (double& longitude : east) longitude -= turns;
  return result;
}

bool MeshOutline::matches(const MeshOutline& other) const {
  constexpr double tolerance_deg = 2e-3;  // GRIB 1 rounds to thousandths
  return rows == other.rows && columns == other.columns &&
         std::ranges::equal(corners, other.corners,
                            [](double a, double b) { return std::abs(std::remainder(a - b, 360)) < tolerance_deg; });
}

Mesh Mesh::regular(std::vector<double> latitudes, std::vector<double> longitudes) {
  for (std::size_t i = 1; i < longitudes.size(); ++i)
    longitudes[i] = longitudes[i - 1] + std::remainder(longitudes[i] - longitudes[i - 1], 360);
  Mesh mesh;
  mesh.rows_ = latitudes.size();
  mesh.columns_ = longitudes.size();
  mesh.rows_fall_ = make_rising(latitudes, "latitudes");
  mesh.columns_fall_ = make_rising(longitudes, "longitudes");
  if (latitudes.front() < -90 || latitudes.back() > 90) throw BadFile("its latitudes are not in degrees");
  const double turns = wrap_longitude(longitudes.front()) - longitudes.front();
  for (double& longitude : longitudes) longitude += turns;
  mesh.grid_ = {std::move(latitudes), std::move(longitudes)};
  return mesh;
}

Mesh Mesh::projected(std::size_t row_length, std::vector<double> latitudes, std::vector<double> longitudes) {
  if (row_length < 2 || latitudes.size() < 2 * row_length)
    throw BadFile("its columns lie along a line, and cover no area");
  if (latitudes.size() != longitudes.size() || !std::ranges::all_of(longitudes, known) ||
      !std::ranges::all_of(latitudes, [](double latitude) { return std::abs(latitude) <= 90; }))
    throw BadFile("its columns have no positions");
  std::vector<Cartesian> directions(latitudes.size());
  std::ranges::transform(latitudes, longitudes, directions.begin(), direction_of);

  Mesh mesh;
  mesh.columns_ = row_length;
  mesh.rows_ = latitudes.size() / row_length;
  mesh.directions_ = std::make_shared<const std::vector<Cartesian>>(std::move(directions));
  mesh.grid_ = mesh.covering_grid(latitudes, std::move(longitudes));
  return mesh;
}

Grid Mesh::covering_grid(std::span<const double> latitudes, std::vector<double> longitudes) const {
  const double middle = wrap_longitude(longitudes[rows_ / 2 * columns_ + columns_ / 2]);
  for (double& longitude : longitudes) longitude = middle + std::remainder(longitude - middle, 360);
  const double arc_deg = distance_km(position(0), position(columns_)) / km_per_degree;
  const double spacing = std::hypot(latitudes[columns_] - latitudes[0], longitudes[columns_] - longitudes[0]);
  const double step = std::max(std::round((spacing < 2 * arc_deg ? spacing : arc_deg) * 100), 1.0) / 100;
  const auto inward = [&](double low, double high) {
    return std::pair(std::ceil(low / step) * step, std::max(std::floor(high / step), std::ceil(low / step)) * step);
  };
  const auto [south, north] = std::ranges::minmax(latitudes);
  const auto [west, east] = std::ranges::minmax(longitudes);
  const bool has_north_pole = around_projected({90, 0}).has_value();
  const bool has_south_pole = around_projected({-90, 0}).has_value();
  Region region;
  std::tie(region.south, region.north) = inward(has_south_pole ? -90 : south, has_north_pole ? 90 : north);
  std::tie(region.west, region.east) =
      has_north_pole || has_south_pole ? inward(-180, 180 - step / 2) : inward(west, east);
  const double turns = 360 * std::floor((region.west + 180) / 360);
  return Grid::over({region.south, region.north, region.west - turns, region.east - turns}, step);
}

MeshOutline Mesh::outline() const {
  const Position first = position(0);
  const Position last = position(size() - 1);
  return {static_cast<std::uint32_t>(rows_),
          static_cast<std::uint32_t>(columns_),
          {static_cast<float>(first.latitude), static_cast<float>(first.longitude), static_cast<float>(last.latitude),
           static_cast<float>(last.longitude)}};
}

std::size_t Mesh::flipped(std::size_t node) const {
  const std::size_t row = node / columns_;
  const std::size_t column = node % columns_;
  return (rows_fall_ ? rows_ - 1 - row : row) * columns_ + (columns_fall_ ? columns_ - 1 - column : column);
}

Position Mesh::position(std::size_t column) const {
  if (!directions_) return grid_.node(flipped(column));
  const auto& [x, y, z] = (*directions_)[column];
  return {std::atan2(z, std::hypot(x, y)) / degree, std::atan2(y, x) / degree};
}

std::optional<Stencil> Mesh::around(const Position& point, const Stencil* near) const {
  if (directions_) return around_projected(point, near);
  auto stencil = grid_.around(point);
  if (stencil && (rows_fall_ || columns_fall_))
    std::ranges::transform(stencil->nodes, stencil->nodes.begin(), [&](std::size_t node) { return flipped(node); });
  return stencil;
}

// Newton's method on the fractional row and column, in a stereographic plane about the point, which knows no pole.
std::optional<Stencil> Mesh::around_projected(const Position& point, const Stencil* near) const {
  if (!point.located()) return std::nullopt;
  const std::vector<Cartesian>& nodes = *directions_;
  const Cartesian up = direction_of(point.latitude, point.longitude);
  const std::array axes{direction_of(0, point.longitude + 90), direction_of(point.latitude + 90, point.longitude)};
  const auto offset = [&](std::size_t node, std::size_t axis) {
    return 2 * dot(nodes[node], axes.at(axis)) / (1 + dot(nodes[node], up));
  };

  constexpr std::size_t starts = 4;  // along each axis
  std::size_t nearest = near != nullptr ? near->nodes.front() : 0;
  for (std::size_t i = 0; i < starts * starts && near == nullptr; ++i) {
    const std::size_t node =
        (2 * (i / starts) + 1) * rows_ / (2 * starts) * columns_ + (2 * (i % starts) + 1) * columns_ / (2 * starts);
    if (dot(nodes[node], up) > dot(nodes[nearest], up)) nearest = node;
  }
  const auto last_row = static_cast<double>(rows_ - 1);
  const auto last_column = static_cast<double>(columns_ - 1);
  auto x = static_cast<double>(nearest % columns_);
  double y = (static_cast<double>(nearest) - x) / static_cast<double>(columns_);
  const auto cell = [](double place, double last) {
    return Bracket{static_cast<std::size_t>(std::min(place, last - 1)), place - std::floor(std::min(place, last - 1))};
  };
  for (int iteration = 0; iteration < 30; ++iteration) {
    const Stencil stencil = bilinear(cell(y, last_row), cell(x, last_column), rows_, columns_);
    const double east = -stencil.apply([&](std::size_t node) { return offset(node, 0); });
    const double north = -stencil.apply([&](std::size_t node) { return offset(node, 1); });
    if (std::hypot(north, east) < 2e-5 * degree) return stencil;
    const auto [corner, along_row, along_column, unused] = stencil.nodes;
    const double north_x = offset(along_row, 1) - offset(corner, 1);
    const double north_y = offset(along_column, 1) - offset(corner, 1);
    const double east_x = offset(along_row, 0) - offset(corner, 0);
    const double east_y = offset(along_column, 0) - offset(corner, 0);
    const double determinant = east_x * north_y - east_y * north_x;
    if (!std::isnormal(determinant)) break;
    x = std::clamp(x + (east * north_y - north * east_y) / determinant, 0.0, last_column);
    y = std::clamp(y + (north * east_x - east * north_x) / determinant, 0.0, last_row);
  }
  return std::nullopt;
}

}  // namespace tropogrid
