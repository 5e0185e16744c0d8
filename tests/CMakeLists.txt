add_subdirectory(cases)
add_subdirectory(driver)
add_subdirectory(fuzz)
add_subdirectory(unit)
