# The Debian package, which `cpack` makes in the build folder.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The allocsan project" CACHE STRING "The package's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Vulkan layer that tracks and validates host allocations")
set(CPACK_PACKAGE_DESCRIPTION "\
The layer checks how an application, its allocator and the driver use
VkAllocationCallbacks, and says whose fault each finding is. It stays off until
it is enabled. The allocsan command runs a program under it, and turns reports
into formats for people and for CI.")

set(CPACK_POST_BUILD_SCRIPTS "${CMAKE_CURRENT_LIST_DIR}/package-finish.cmake")

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Nothing links the loader, but the manifests suit the version that the build has found.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libvulkan1 (>= ${Vulkan_VERSION})")

include(CPack)
