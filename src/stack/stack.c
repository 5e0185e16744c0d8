#include "stack/stack.h"

#include <stdlib.h>

#include "base/hash.h"
#include "os/lock.h"

#define MAX_DEPTH 64
#define BUCKET_BITS 16
#define PAGE_LENGTH 4096U
#define ID_LIMIT (1U << STACK_ID_BITS)

/* Lists that only ever grow at the head, so that they can be read without the lock. */
static const struct stack *_Atomic buckets[1U << BUCKET_BITS];

static const struct stack **id_pages[ID_LIMIT / PAGE_LENGTH];
static stack_id last_id;
static atomic_uint current_epoch;

const struct stack *stack_at(stack_id id)
{
    static const struct stack empty;
    return id ? id_pages[id / PAGE_LENGTH][id % PAGE_LENGTH] : &empty;
}

struct location stack_site(stack_id id)
{
    const struct stack *stack = stack_at(id);
    return stack->depth ? stack->frames[stack->site].location : (struct location){0};
}

uint64_t stack_stable_hash(stack_id id)
{
    const struct stack *stack = stack_at(id);
    uint64_t hash = HASH_STABLE_SEED;
    for (uint32_t i = 0; i < stack->depth; i++) {
        struct location location = stack->frames[i].location;
        if (location.module && location.module->kind != MODULE_SELF)
            hash =
                hash_stable_number(hash_stable_text(hash, location.module->name), location.offset);
    }
    return hash;
}

void stack_modules_changed(void)
{
    unwind_forget();
    atomic_fetch_add_explicit(&current_epoch, 1, memory_order_relaxed);
}

static COLD bool still_names_the_same_code(const struct stack *stack, unsigned epoch)
{
    for (uint32_t i = 0; i < stack->depth; i++) {
        struct location now = module_locate(stack->frames[i].address);
        struct location then = stack->frames[i].location;
        if (now.module != then.module || now.offset != then.offset)
            return false;
    }
    atomic_store_explicit(&((struct stack *)stack)->epoch, epoch, memory_order_relaxed);
    return true;
}

static ALWAYS_INLINE stack_id find(uint64_t hash, const void *const *addresses, uint32_t depth)
{
    unsigned epoch = atomic_load_explicit(&current_epoch, memory_order_relaxed);
    const struct stack *stack =
        atomic_load_explicit(&buckets[hash >> (64 - BUCKET_BITS)], memory_order_acquire);

    for (; stack; stack = stack->next) {
        /* Within one depth and one innermost frame, 64 bits of hash stand for the rest. */
        if (stack->hash == hash && stack->depth == depth &&
            stack->frames[0].address == addresses[0] &&
            (likely(atomic_load_explicit(&stack->epoch, memory_order_relaxed) == epoch) ||
             still_names_the_same_code(stack, epoch)))
            return stack->id;
    }
    return 0;
}

static stack_id add_locked(uint64_t hash, const void *const *addresses, uint32_t depth)
{
    stack_id id = last_id + 1;
    if (id == ID_LIMIT)
        return 0;
    const struct stack ***page = &id_pages[id / PAGE_LENGTH];
    if (!*page && !(*page = calloc(PAGE_LENGTH, sizeof(const struct stack *))))
        return 0;
    struct stack *stack = malloc(sizeof *stack + depth * sizeof stack->frames[0]);
    if (!stack)
        return 0;

    const struct stack *_Atomic *bucket = &buckets[hash >> (64 - BUCKET_BITS)];
    *stack = (struct stack){
        .next = *bucket, .hash = hash, .epoch = current_epoch, .id = id, .depth = depth};
    for (uint32_t i = depth; i-- > 0;) {
        stack->frames[i] = (struct stack_frame){addresses[i], module_locate(addresses[i])};
        if (!module_forwards_calls(stack->frames[i].location.module))
            stack->site = i;
    }
    (*page)[id % PAGE_LENGTH] = stack;
    last_id = id;
    atomic_store_explicit(bucket, stack, memory_order_release);
    return id;
}

static COLD stack_id add(uint64_t hash, const void *const *addresses, uint32_t depth)
{
    lock_acquire(LOCK_STACKS);
    stack_id id = find(hash, addresses, depth);
    if (!id)
        id = add_locked(hash, addresses, depth);
    lock_release(LOCK_STACKS);
    return id;
}

static ALWAYS_INLINE stack_id intern(const void *const *addresses, uint32_t depth)
{
    uint64_t hash = 0;
    for (uint32_t i = 0; i < depth; i++)
        hash = hash_combine(hash, (uintptr_t)addresses[i]);
    stack_id id = find(hash, addresses, depth);
    return likely(id) ? id : add(hash, addresses, depth);
}

stack_id stack_capture(const struct caller *caller)
{
    const void *addresses[MAX_DEPTH];
    return intern(addresses, unwind_from(caller, addresses, MAX_DEPTH));
}

stack_id stack_capture_fault(const void *instruction)
{
    const void *addresses[MAX_DEPTH];
    uint32_t depth = unwind_through_signals(instruction, addresses, MAX_DEPTH);
    addresses[0] = (const char *)instruction + 1;
    return intern(addresses, depth);
}

static NOINLINE stack_id intern_address(const void *return_address)
{
    return intern(&return_address, 1);
}

/* Runs at every allocation, so only the first stack of the bucket is tried, without any set-up. */
static ALWAYS_INLINE const struct stack *try_address(const void *return_address)
{
    uint64_t hash = hash_combine(0, (uintptr_t)return_address);
    const struct stack *stack =
        atomic_load_explicit(&buckets[hash >> (64 - BUCKET_BITS)], memory_order_acquire);
    return likely(stack && stack->hash == hash && stack->depth == 1 &&
                  atomic_load_explicit(&stack->epoch, memory_order_relaxed) ==
                      atomic_load_explicit(&current_epoch, memory_order_relaxed))
               ? stack
               : NULL;
}

stack_id stack_of_address(const void *return_address)
{
    const struct stack *stack = try_address(return_address);
    return likely(stack) ? stack->id : intern_address(return_address);
}

static NOINLINE stack_id intern_site(const struct caller *caller)
{
    stack_id id = intern_address(caller->address);
    return module_forwards_calls(stack_site(id).module) ? stack_capture(caller) : id;
}

stack_id stack_of_site(const struct caller *caller)
{
    const struct stack *stack = try_address(caller->address);
    return likely(stack && !module_forwards_calls(stack->frames[0].location.module))
               ? stack->id
               : intern_site(caller);
}

stack_id stack_of_function(void (*function)(void))
{
    return stack_of_address((const char *)(uintptr_t)function + 1);
}
