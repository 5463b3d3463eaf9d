#pragma once

#include "tropogrid/climatology/models/tm_model.hpp"
#include "tropogrid/core/tu_wien_grids.hpp"

namespace tropogrid {

/// Global Pressure and Temperature 3 (Landskron and Böhm 2018), or GPT2w, from its grid file.
class Gpt3 : public TmModel {
 public:
  explicit Gpt3(Gpt3Grid grid) : grid_(std::move(grid)) {}

  struct Values {
    kernels::Air air{0, 0, 0};
    double tm_k = 0;  // as published, it does not change with height
    double lambda = 0;
    double hydrostatic_north_mm = 0;
    double hydrostatic_east_mm = 0;
  };
  /// Without a time, the annual means.
  [[nodiscard]] Values values(const Position& position, Time time) const;

  /// Above the ground of its grid, to which its Tm refers.
  [[nodiscard]] double rise_m(const Position& position) const;

  [[nodiscard]] LocalTmModel at(const Position& position) const override;
  [[nodiscard]] std::optional<Grid> grid() const override;

 private:
  [[nodiscard]] Stencil cells_around(const Position& position) const;
  [[nodiscard]] Gpt3Grid::Harmonics season(Time time) const;

  Gpt3Grid grid_;
};

}  // namespace tropogrid
