/* Random ranges against a plain list, across cells and shards. */
#include "base/compiler.h"
#include "chance.h"
#include "track/ranges.h"
#include "unit.h"

#define STEPS 60000
#define SPACE (12U << 20)
#define BOUNDARY (4U << 20)

static struct range listed[400]; /* `end` is 0 for none */

static struct range any_range(void)
{
    /* Most lie close together, on both sides of the end of a shard's region. */
    const uintptr_t start = below(4) ? BOUNDARY - 6000 + below(12000) : 1 + below(SPACE);
    return (struct range){start, start + 1 + below(below(20) ? 40 : 20000)};
}

static unsigned done_locked;

static bool try_locked(bool (*change)(const struct block_shard *, struct range), struct range range)
{
    struct block_shard *shard = block_shard_lock((const void *)range.start);
    const bool is_done = change(shard, range);
    block_shard_unlock(shard);
    done_locked += is_done;
    return is_done;
}

static void take_away(struct range range)
{
    if (below(2) || !try_locked(ranges_try_remove_locked, range))
        ranges_remove(range);
}

static void add(struct range *place)
{
    const struct range range = any_range();
    struct range other = {0};
    const enum range_adding outcome = below(2) && try_locked(ranges_try_add_locked, range)
                                          ? RANGE_ADDED
                                          : ranges_add(range, &other);

    bool has_overlap = false;
    bool other_is_listed = false;
    for (const struct range *each = listed; each < listed + ARRAY_LENGTH(listed); each++) {
        const bool overlaps = each->start < range.end && range.start < each->end;
        has_overlap |= overlaps;
        other_is_listed |= overlaps && each->start == other.start && each->end == other.end;
    }
    assert_int_equal(outcome, has_overlap ? RANGE_OVERLAPS : RANGE_ADDED);
    assert_int_equal(other_is_listed, has_overlap);
    if (!has_overlap)
        *place = range;
}

static void a_range_is_refused_just_when_it_overlaps_one(void **state)
{
    (void)state;
    for (unsigned step = 0; step < STEPS; step++) {
        struct range *place = &listed[below(ARRAY_LENGTH(listed))];
        if (!place->end) {
            add(place);
        } else if (below(4)) {
            take_away(*place);
            *place = (struct range){0};
        } else {
            take_away((struct range){place->start, place->end + 1});
        }
    }
    assert_true(done_locked > STEPS / 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_range_is_refused_just_when_it_overlaps_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
