#include "runtime/session.h"

#include <string.h>

#include "data/array.h"
#include "heap/guard_pages.h"
#include "os/fault.h"
#include "os/lock.h"
#include "os/memory.h"
#include "os/process.h"
#include "os/thread.h"
#include "profile/profile.h"
#include "report/findings.h"
#include "report/log.h"
#include "report/summary.h"
#include "rules/budget.h"
#include "rules/crash.h"
#include "rules/heap_damage.h"
#include "rules/malloc_leak.h"
#include "runtime/interim.h"
#include "settings/options.h"
#include "sources/clocks.h"
#include "sources/heap_checks.h"
#include "sources/injection.h"
#include "sources/malloc.h"
#include "sources/proxy.h"
#include "sources/teardown.h"
#include "track/blocks.h"
#include "track/census.h"
#include "track/cycles.h"
#include "track/device_memory.h"
#include "track/module_usage.h"
#include "track/usage.h"

/* Reading the debug information of a large program under a lock can take several seconds. */
#define PATIENCE_AT_EXIT_MS (PROCESS_ENDS_THREADS_FIRST ? 0 : 10000)

/* Under LOCK_SESSION. */
static struct settings *settings;
static struct array
    instances; /* of object_id: those that this process made and has not destroyed */

static atomic_bool is_running;
/* In a child that a signal handler forked while the layer was at work: its records may be torn. */
static atomic_bool is_torn;

bool session_is_running(void)
{
    return is_running;
}

static void after_fork_in_child(void)
{
    if (!lock_after_fork_in_child()) {
        is_torn = true;
        return;
    }
    instances.length = 0;
    thread_after_fork();
    usage_after_fork();
    module_usage_after_fork();
    cycles_after_fork();
    device_memory_after_fork();
    census_after_fork();
    clocks_after_fork();
    budget_after_fork();
    log_after_fork();
    findings_after_fork();
    summary_after_fork();
    interim_after_fork();
    if (options.profile)
        profile_after_fork();
}

static void summarise_locked(bool at_exit)
{
    heap_checks_drain(object_nobody);
    if (options.profile)
        profile_summarise(at_exit);
    if (summary_is_stale())
        summary_write_record();
}

static void summarise_at_exit(void)
{
    struct thread_state saved = thread_state_save();
    lock_acquire(LOCK_SESSION);
    teardown_at_exit(instances.items, instances.length);
    if (options.track_malloc)
        malloc_leak_check();
    summarise_locked(true);
    interim_end_locked();
    if (options.log_summary)
        summary_write_text();
    lock_release(LOCK_SESSION);
    thread_state_restore(saved);
}

static int finish(int status)
{
    if (is_torn)
        return status;
    interim_before_exit();
    /* Programs call exit from signal handlers, and some stop their other threads first. */
    if (lock_any_is_held_here() || !lock_none_is_stuck(PATIENCE_AT_EXIT_MS))
        log_last_words("allocsan: the program exits while the layer is at work, so there is no "
                       "summary, and leaks that show at exit go unchecked\n");
    else
        summarise_at_exit();
    return status == 0 && findings_fail_the_run() ? options.exit_code : status;
}

static void log_complaint(void *context, const char *message)
{
    (void)context;
    log_note("%s", message);
}

/* The log cannot be opened until the settings are known, so their complaints have to wait. */
static void keep_complaint(void *kept, const char *message)
{
    text_append_bytes(kept, message, strlen(message) + 1);
}

/* The tables that `allocsan run` prints are then those of the moment of the crash. */
static void explain_crash(const struct crash *crash)
{
    if (is_torn)
        return;
    crash_explain(crash);
    interim_save_now();
}

static void start_locked(const struct settings_sources *sources)
{
    static const struct process_hooks hooks = {lock_before_fork, lock_after_fork_in_parent,
                                               after_fork_in_child, finish};

    /* The layer's jansson is its own copy, so this does not reach the program's. */
    json_set_alloc_funcs(memory_allocate, memory_free);

    struct text kept = {0};
    settings = settings_load(sources, &(struct complaints){keep_complaint, &kept});
    log_open(settings ? settings_text(settings, "log_file") : "stderr",
             settings ? settings_text(settings, "report_file") : "");
    for (size_t at = 0; at < kept.length; at += strlen(kept.data + at) + 1)
        log_note("%s", kept.data + at);
    text_finish(&kept);
    if (!settings) {
        log_note("the layer is out of memory, and checks nothing");
        return;
    }

    options_init(settings);
    policy_init(&findings_policy, settings);
    const char *suppressions = settings_text(settings, "suppressions");
    if (*suppressions)
        findings_set_suppressions(
            suppressions_load(suppressions, &(struct complaints){log_complaint, NULL}));
    if (options.budget)
        tally_may_batch = false;
    if (options.injects_failures)
        injection_init(settings);
    if (options.heap_checks == HEAP_CHECKS_GUARD_PAGES) {
        guard_pages_init();
        fault_watch(heap_damage_explain_fault);
    }
    if (options.diagnose_crashes)
        fault_watch_crashes(explain_crash);
    process_set_hooks(&hooks);
    blocks_init();
    if (settings_bool(settings, "track_malloc"))
        malloc_start();
    options.checks_loader = options.track_malloc && settings_given(settings, "track_malloc");
    proxy_init();
    is_running = true;
}

static void explain_late_settings_locked(const struct settings_sources *sources)
{
    static bool explained;
    struct settings *wanted = explained ? NULL : settings_load(sources, NULL);

    for (size_t i = 0; wanted && !explained && i < sources->chained_count; i++) {
        const struct setting_declaration *setting =
            settings_find(settings, sources->chained[i].key);
        const char *in_force = setting ? settings_text(settings, setting->key) : NULL;
        explained = in_force && strcmp(in_force, settings_text(wanted, setting->key)) != 0;
        if (explained)
            log_note("VkLayerSettingsCreateInfoEXT: %s stays \"%s\", since settings are read at "
                     "the first vkCreateInstance of a process",
                     setting->key, in_force);
    }
    settings_destroy(wanted);
}

void session_start(const struct settings_sources *sources)
{
    static bool attempted;

    struct thread_state saved = thread_state_save();
    lock_acquire(LOCK_SESSION);
    if (!attempted)
        start_locked(sources);
    else if (settings && sources->chained_count)
        explain_late_settings_locked(sources);
    attempted = true;
    lock_release(LOCK_SESSION);
    thread_state_restore(saved);
}

void session_add_instance(const struct object *instance)
{
    object_id id = object_id_of(instance);
    struct thread_state saved = thread_state_save();
    lock_acquire(LOCK_SESSION);
    if (!array_append(&instances, &id, sizeof id))
        log_out_of_memory();
    interim_begin_locked();
    lock_release(LOCK_SESSION);
    thread_state_restore(saved);
}

void session_remove_instance(const struct object *instance)
{
    lock_acquire(LOCK_SESSION);
    object_id *ids = instances.items;
    for (size_t i = 0; i < instances.length; i++) {
        if (ids[i] == object_id_of(instance))
            ids[i] = ids[--instances.length];
    }
    lock_release(LOCK_SESSION);
}

void session_summarise_if_idle(void)
{
    struct thread_state saved = thread_state_save();
    struct background *interim = NULL;
    lock_acquire(LOCK_SESSION);
    if (instances.length == 0) {
        summarise_locked(false);
        interim = interim_end_locked();
    }
    lock_release(LOCK_SESSION);
    background_stop(interim);
    thread_state_restore(saved);
}
