# The checker: all of the layer that does not face the loader, so that tests can drive it directly.
pkg_check_modules(allocsan_libdw REQUIRED IMPORTED_TARGET libdw libelf)
pkg_check_modules(allocsan_libunwind REQUIRED IMPORTED_TARGET libunwind)
find_library(ALLOCSAN_LIBIBERTY NAMES iberty_pic iberty REQUIRED)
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

add_library(allocsan_checker STATIC
    "${generated_dir}/registry_generated.c"
    check/allocation.c
    check/budget.c
    check/callback.c
    check/command_scope.c
    check/compatibility.c
    check/contract.c
    check/deferral.c
    check/frame.c
    check/guard_pages.c
    check/heap.c
    check/heap_checks.c
    check/injection.c
    check/internal.c
    check/leak_list.c
    check/leaked_blocks.c
    check/leaked_objects.c
    check/lifetime.c
    check/options.c
    check/overlap.c
    check/probe.c
    check/proxy.c
    check/quarantine.c
    check/release.c
    check/request.c
    check/session.c
    os/debug_info.c
    os/fault.c
    os/libunwind_access.c
    os/lock.c
    os/modules.c
    os/output.c
    os/pages.c
    os/process.c
    os/unwind.c
    os/unwind_rules.c
    os/unwind_trail.c
    profile/profile.c
    profile/sites.c
    profile/timeline.c
    report/finding.c
    report/finding_record.c
    report/log.c
    report/summary.c
    stack/stack.c
    stack/symbols.c
    track/allocator.c
    track/blocks.c
    track/handles.c
    track/holdings.c
    track/object.c
    track/thread.c
    track/usage.c)
allocsan_configure_target(allocsan_checker)
target_include_directories(allocsan_checker PUBLIC "${generated_dir}")
target_link_libraries(allocsan_checker
    PUBLIC allocsan_common Vulkan::Headers Threads::Threads
    PRIVATE PkgConfig::allocsan_libdw PkgConfig::allocsan_libunwind "${ALLOCSAN_LIBIBERTY}")
