# allocsan_add_test(NAME <name> COMMAND <program> [<arg>...]
#                   [SETTINGS <flag>...] [WORKING_DIRECTORY <dir>] [CONFIGURATIONS <config>...])
#
# Like add_test, but the command runs under `allocsan run <flag>...`. The test fails if the program
# does, if a finding fails the run, or if the program never creates a Vulkan instance.
function(allocsan_add_test)
    cmake_parse_arguments(PARSE_ARGV 0 arg "" "NAME;WORKING_DIRECTORY"
                          "COMMAND;SETTINGS;CONFIGURATIONS")
    if(DEFINED arg_UNPARSED_ARGUMENTS)
        message(FATAL_ERROR "allocsan_add_test: unknown arguments: ${arg_UNPARSED_ARGUMENTS}")
    endif()
    if(NOT DEFINED arg_NAME OR NOT DEFINED arg_COMMAND)
        message(FATAL_ERROR "allocsan_add_test: NAME and COMMAND are required")
    endif()

    # Words are quoted one by one, because expanding a list would drop those that are empty.
    set(command "")
    foreach(word IN LISTS arg_COMMAND)
        # As in add_test, the program may be a target, even one that is defined later. Both
        # branches of $<IF> are evaluated, so TARGET_FILE must get some target either way.
        if(command STREQUAL "" AND word MATCHES "^[A-Za-z0-9_.:+-]+$")
            set(exists "$<TARGET_EXISTS:${word}>")
            set(word "$<IF:${exists},$<TARGET_FILE:$<IF:${exists},${word},allocsan::cli>>,${word}>")
        endif()
        string(APPEND command " [======[${word}]======]")
    endforeach()

    if(NOT DEFINED arg_WORKING_DIRECTORY)
        set(arg_WORKING_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
    endif()
    cmake_language(EVAL CODE "
        add_test(NAME \"\${arg_NAME}\"
                 COMMAND $<TARGET_FILE:allocsan::cli> run \${arg_SETTINGS} -- ${command}
                 WORKING_DIRECTORY \"\${arg_WORKING_DIRECTORY}\"
                 CONFIGURATIONS \${arg_CONFIGURATIONS})")
endfunction()
