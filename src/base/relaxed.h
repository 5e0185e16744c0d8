/* For an atomic variable whose value is all that matters: these order nothing around them. */
#pragma once

#include <stdatomic.h>

#define GET(field) atomic_load_explicit(&(field), memory_order_relaxed)
#define SET(field, value) atomic_store_explicit(&(field), value, memory_order_relaxed)
