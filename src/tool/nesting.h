/*
 * A run inside another, as when `allocsan run -- ctest` meets allocsan_add_test. The inner one
 * inherits report_file, and must neither start that file anew nor judge other tests' findings.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "settings/settings.h"

/* Tells the runs inside this one where its report is. NULL says that there is none to add to. */
void nesting_announce(const char *report_file);

/* New, or NULL: the report_file of the run that this process is inside. */
char *nesting_outer_report(void);

/* Borrowed: the report_file setting, or "" if that is the outer run's. */
const char *nesting_own_report(const struct settings *settings);

/* Appends reports to `outer_report`, which may have %p. False after a message. */
bool nesting_hand_up(const char *outer_report, char *const *paths, size_t count);
