# What `cmake --install` and `cpack` deliver.
include(CMakePackageConfigHelpers)

install(TARGETS tropogrid)
install(TARGETS tropogrid_library EXPORT tropogrid INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES src/library/tropogrid.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/tropogrid)
install(DIRECTORY kernels DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/tropogrid FILES_MATCHING PATTERN *.hpp)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/tropogrid)
install(EXPORT tropogrid NAMESPACE tropogrid:: FILE tropogridConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(tropogridConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/tropogridConfigVersion.cmake DESTINATION ${package_folder})

install(DIRECTORY config slurm DESTINATION share/tropogrid USE_SOURCE_PERMISSIONS)
install(PROGRAMS workflows/fetch-igra.sh workflows/rinex-to-ztd.sh workflows/python-tools.sh DESTINATION share/tropogrid/workflows)
install(FILES workflows/ppp-summary.awk workflows/rinex-requirements.txt DESTINATION share/tropogrid/workflows)
install(FILES README.md LICENSE CITATION.cff TYPE DOC)
install(DIRECTORY docs TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The tropogrid developers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, proj-data")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-matplotlib, python3-cartopy, python3-netcdf4, python3-pandas, libmagics++-data")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "rtklib, curl")
include(CPack)
