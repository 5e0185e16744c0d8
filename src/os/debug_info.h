/* Finds a module's symbols and debug information, in local files only. */
#pragma once

#include <elfutils/libdwfl.h>

#include "os/modules.h"

/*
 * Borrowed for good, with the addresses that the file itself uses. NULL if the file is gone or is
 * no longer the one that was loaded. The caller holds LOCK_SYMBOLS.
 */
Dwfl_Module *debug_info_open_locked(const struct module *module);
