# The checker: all of the layer that does not face the loader, so that tests can drive it directly.
find_path(ALLOCSAN_REGISTRY_DIR vk.xml REQUIRED
    HINTS "${Vulkan_INCLUDE_DIR}/../share" PATH_SUFFIXES vulkan/registry share/vulkan/registry
    DOC "The folder of the vk.xml and validusage.json that match the Vulkan headers")

set(generated_dir "${PROJECT_BINARY_DIR}/generated")
set(ALLOCSAN_GENERATED_INTERCEPTS "${generated_dir}/intercepts_generated.c" PARENT_SCOPE)
add_custom_command(
    OUTPUT "${generated_dir}/registry_generated.c" "${generated_dir}/registry_generated.h"
           "${generated_dir}/intercepts_generated.c" "${generated_dir}/intercepts_generated.h"
    COMMAND Python3::Interpreter -B "${PROJECT_SOURCE_DIR}/scripts/generate_intercepts.py"
            "${ALLOCSAN_REGISTRY_DIR}" "${generated_dir}"
    DEPENDS "${PROJECT_SOURCE_DIR}/scripts/generate_intercepts.py"
            "${PROJECT_SOURCE_DIR}/scripts/vulkan_registry.py"
            "${ALLOCSAN_REGISTRY_DIR}/vk.xml" "${ALLOCSAN_REGISTRY_DIR}/validusage.json"
    COMMENT "Generating intercepts from the Vulkan registry"
    VERBATIM)

allocsan_sources_of(checker_sources stack track report profile heap rules sources runtime check)
add_library(allocsan_checker STATIC "${generated_dir}/registry_generated.c" ${checker_sources})
allocsan_configure_target(allocsan_checker)
# GCC joins neighbouring words into a vector by way of the stack, and then waits to read it back.
target_compile_options(allocsan_checker PRIVATE $<$<C_COMPILER_ID:GNU>:-fno-tree-slp-vectorize>)
target_include_directories(allocsan_checker PUBLIC "${generated_dir}")
target_link_libraries(allocsan_checker PUBLIC allocsan_common Vulkan::Headers)
