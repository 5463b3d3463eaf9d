#pragma once

#include <memory>
#include <optional>

#include "tropogrid/core/grid.hpp"

namespace tropogrid {

/// A grid from axes in any order, and where each of its rows and columns lies on them.
struct OrderedGrid {
  Grid grid;
  std::vector<std::size_t> rows;
  std::vector<std::size_t> columns;
};
/// Longitudes may start anywhere on the circle. Throws BadFile.
OrderedGrid order_axes(std::span<const double> latitudes, std::span<const double> longitudes);

/// Enough of a mesh to tell whether two files share it.
struct MeshOutline {
  std::uint32_t rows = 0;
  std::uint32_t columns = 0;
  std::array<float, 4> corners{};  // latitude and longitude of the first column and of the last

  [[nodiscard]] bool matches(const MeshOutline& other) const;
};

/// Where the columns of a field stand: a grid of latitudes and longitudes, or a map projection. Copies are cheap.
class Mesh {
 public:
  Mesh() = default;
  /// Either axis may fall, and longitudes may jump by 360.
  static Mesh regular(std::vector<double> latitudes, std::vector<double> longitudes);
  /// From the position of each column, row by row.
  static Mesh projected(std::size_t row_length, std::vector<double> latitudes, std::vector<double> longitudes);

  [[nodiscard]] std::size_t size() const { return rows_ * columns_; }
  [[nodiscard]] std::size_t row_length() const { return columns_; }
  [[nodiscard]] MeshOutline outline() const;
  [[nodiscard]] Position position(std::size_t column) const;
  /// The columns around a point. Nothing for a point outside. Those of a point `near` it shorten the search.
  [[nodiscard]] std::optional<Stencil> around(const Position& point, const Stencil* near = nullptr) const;
  /// The mesh itself if it is regular, otherwise a grid that covers it at about its spacing.
  [[nodiscard]] const Grid& grid() const { return grid_; }

 private:
  [[nodiscard]] std::size_t flipped(std::size_t node) const;
  [[nodiscard]] std::optional<Stencil> around_projected(const Position& point, const Stencil* near = nullptr) const;
  [[nodiscard]] Grid covering_grid(std::span<const double> latitudes, std::vector<double> longitudes) const;

  std::size_t rows_ = 0;
  std::size_t columns_ = 0;
  Grid grid_;
  bool rows_fall_ = false;
  bool columns_fall_ = false;
  std::shared_ptr<const std::vector<Cartesian>> directions_;  // of a projected mesh's columns, from the Earth's centre
};

}  // namespace tropogrid
