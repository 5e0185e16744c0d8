# Everything but main, so that tests and fuzzers can link the report reader.
add_library(allocsan_tool STATIC
    child.c
    commands/diff.c
    commands/report.c
    commands/rules.c
    commands/run.c
    commands/sweep.c
    console.c
    files.c
    formats/folded.c
    formats/format.c
    formats/frame_name.c
    formats/github.c
    formats/html.c
    formats/json.c
    formats/junit.c
    formats/location.c
    formats/sarif.c
    formats/summary.c
    formats/suppressions.c
    formats/text.c
    formats/trace.c
    help.c
    invocation.c
    launch.c
    memory.c
    nesting.c
    model/finding.c
    model/gaps.c
    model/matching.c
    model/process.c
    model/reader.c
    model/report.c
    model/signature.c
    model/sweep_totals.c
    model/usage.c
    sweep/journal.c
    sweep/outcome.c
    sweep/plan.c
    sweep/trial.c)
allocsan_configure_target(allocsan_tool)
target_link_libraries(allocsan_tool PUBLIC allocsan_common)

# The sources of `allocsan report --format html`. dom.js becomes the symbol page_dom_js.
file(GLOB page_files CONFIGURE_DEPENDS page/*.html page/*.css page/*.js)
foreach(page_file IN LISTS page_files)
    get_filename_component(name "${page_file}" NAME)
    string(MAKE_C_IDENTIFIER "page_${name}" symbol)
    allocsan_embed_file(allocsan_tool ${symbol} "${page_file}")
endforeach()

file(RELATIVE_PATH bindir_to_datadir "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_DATADIR}")
set_source_files_properties(launch.c PROPERTIES
    COMPILE_DEFINITIONS ALLOCSAN_BINDIR_TO_DATADIR="${bindir_to_datadir}")

add_executable(allocsan_cli main.c)
allocsan_configure_target(allocsan_cli)
target_link_libraries(allocsan_cli PRIVATE allocsan_tool)
set_target_properties(allocsan_cli PROPERTIES
    OUTPUT_NAME allocsan EXPORT_NAME cli RUNTIME_OUTPUT_DIRECTORY "$<1:${ALLOCSAN_TREE_BINDIR}>")
install(TARGETS allocsan_cli EXPORT allocsan-targets RUNTIME DESTINATION "${CMAKE_INSTALL_BINDIR}")
