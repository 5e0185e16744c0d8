/* Signals that code raises against itself. Those that are not ours are passed on. */
#pragma once

#include <stdbool.h>

/*
 * From now on `explain` sees each access to a forbidden page first. The signal then goes on to the
 * handler that was there before, or ends the process. At most once.
 */
void fault_watch(void (*explain)(const void *address, const void *instruction));

/*
 * Calls `function(context)`. Returns false if that crashed, aborted or called fault_escape, and
 * whatever it was using must then never be touched again. One thread at a time.
 */
bool fault_contain(void (*function)(void *), void *context);
_Noreturn void fault_escape(void);
