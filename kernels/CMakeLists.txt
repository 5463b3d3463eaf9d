tropogrid_layer(kernels ${CMAKE_CURRENT_SOURCE_DIR} PRIVATE Eigen3::Eigen OpenMP::OpenMP_CXX BLAS::BLAS)

# glibc declares its vector exp and log only under -ffast-math.
set_source_files_properties(vector_math.cpp PROPERTIES COMPILE_OPTIONS "-O3;-ffast-math")
# Without fused multiply-add, a value does not depend on its place in a vector.
set_source_files_properties(column.cpp humidity.cpp small_system.cpp water_budget.cpp PROPERTIES COMPILE_OPTIONS "-O3;-ffp-contract=off")
