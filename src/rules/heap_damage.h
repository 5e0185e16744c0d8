/* heap-overflow and use-after-free. */
#pragma once

#include "heap/quarantine.h"
#include "heap/redzones.h"
#include "track/callback.h"

COLD void heap_damage_report_overflow(const struct callback *call, const struct block *block);
COLD void heap_damage_report_write_after_free(const struct held_block *held);

/* When any block is released or reallocated. */
static ALWAYS_INLINE void heap_damage_check_redzone(const struct callback *call,
                                                    const struct block *block)
{
    if (poison_is_reliable(object_at(block->proxy)) && unlikely(!redzone_is_intact(block)))
        heap_damage_report_overflow(call, block);
}

/* When a poisoned block leaves the quarantine. */
static ALWAYS_INLINE void heap_damage_check_poison(const struct held_block *held)
{
    if (unlikely(!poison_fills(held->block.address, (size_t)held->block.size, POISON_FREED)))
        heap_damage_report_write_after_free(held);
}

/* In a signal handler, which the faulting code entered with none of the layer's locks held. */
void heap_damage_explain_fault(const void *address, const void *instruction);
