/* Accesses to forbidden pages. */
#pragma once

/*
 * From now on `explain` sees each such fault first. The signal then goes on to the handler that was
 * there before, or ends the process. At most once.
 */
void fault_watch(void (*explain)(const void *address, const void *instruction));
