#include "check/callback.h"

/*
 * Drivers often tail-call pfnFree, and then the return address is in whoever called the driver. The
 * module that made the block is the surer culprit.
 */
static stack_id find_site(const struct callback *call, const struct block *block)
{
    if (block)
        return block->allocated_at;

    stack_id caller = stack_of_address(call->caller->address);
    const struct object *root = object_root(call->proxy);
    bool is_tail_call = module_forwards_calls(stack_site(caller).module);
    return is_tail_call && root->driver_site ? root->driver_site : caller;
}

struct finding callback_finding(const struct callback *call, enum rule rule,
                                const struct block *block)
{
    const struct object *object = call->proxy;
    if (block && !(block->flags & BLOCK_FREED))
        object = object_at(block->owner);
    else if (frame.subject && (object->flags & OBJECT_ROOT))
        object = frame.subject;

    return (struct finding){.rule = rule,
                            .command = frame.command,
                            .object = object,
                            .site = find_site(call, block),
                            .here = "called at",
                            .allocated_at = block ? block->allocated_at : 0};
}

/* Another thread may free the block meanwhile, so only its site is used and not its owner. */
static struct finding finding_about_pointer(const struct callback *call, enum rule rule,
                                            const void *pointer)
{
    struct finding finding = callback_finding(call, rule, NULL);
    struct block block;
    if (pointer && blocks_peek(pointer, object_id_of(call->proxy), &block) != BLOCKS_UNKNOWN)
        finding.site = finding.allocated_at = block.allocated_at;
    return finding;
}

static bool has_loader(const struct stack *stack)
{
    for (uint32_t i = 0; i < stack->depth; i++) {
        const struct module *module = stack->frames[i].location.module;
        if (module && module->kind == MODULE_LOADER)
            return true;
    }
    return false;
}

/* The module of the thread's start function, or NULL if the stack does not show it. */
static const struct module *thread_starter(const struct stack *stack)
{
    bool reached_runtime = false;
    for (uint32_t i = stack->depth; i-- > 0;) {
        const struct module *module = stack->frames[i].location.module;
        if (module && module->kind == MODULE_RUNTIME)
            reached_runtime = true;
        else if (module)
            return reached_runtime ? module : NULL;
    }
    return NULL;
}

/*
 * A thread that has never been in a known command is the implementation's, unless its stack's root
 * says otherwise. Once unknown commands have been handed out, the root must positively say so.
 */
static bool is_implementation_thread(const struct stack *stack, const struct module *culprit,
                                     bool has_unknown_commands)
{
    if (thread_is_main())
        return false;
    const struct module *starter = thread_starter(stack);
    if (starter && (starter == culprit || starter->kind == MODULE_LAYER))
        return true;
    return !has_unknown_commands && !(starter && starter->kind == MODULE_PROGRAM);
}

static void check_thread(struct callback *call, const void *pointer)
{
    struct finding finding = finding_about_pointer(call, RULE_WRONG_THREAD, pointer);
    finding.here_stack = stack_capture(CALLER);
    const struct stack *stack = stack_at(finding.here_stack);
    bool has_unknown_commands = object_root(call->proxy)->marks & OBJECT_HAS_UNKNOWN_COMMANDS;

    /* Without a stack, nothing is certain. */
    if (stack->depth <= 1 || has_loader(stack)) {
        call->excuse = EXCUSE_LOADER;
    } else if (call->outer.command == FRAME_NEVER_ENTERED &&
               is_implementation_thread(stack, stack_site(finding.site).module,
                                        has_unknown_commands)) {
        FINDING_REPORT(&finding,
                       "%s of the allocator of %s is called on a thread that the implementation "
                       "started. Only the thread that is in a command may call it.",
                       call->name, object_label(call->proxy).text);
    } else if (has_unknown_commands) {
        call->excuse = EXCUSE_UNKNOWN_COMMAND;
    } else {
        finding.rule = RULE_OUTSIDE_COMMAND;
        FINDING_REPORT(&finding,
                       "%s of the allocator of %s is called on an application thread that is in "
                       "no Vulkan command.",
                       call->name, object_label(call->proxy).text);
    }
}

static void report_outlived(const struct callback *call, const void *pointer)
{
    struct finding finding = finding_about_pointer(call, RULE_ALLOCATOR_OUTLIVED_OBJECT, pointer);
    finding.object = call->proxy;
    FINDING_REPORT(&finding, "%s of the allocator of %s is called in %s, after %s.", call->name,
                   object_label(call->proxy).text, command_label(frame.command),
                   call->proxy->handle || call->proxy == object_nobody ? "its destroy"
                                                                       : "its create failed");
}

void callback_begin_unusually(struct callback *call, void *token, const void *pointer)
{
    bool record_is_gone = object_token(call->proxy) != token;
    if (record_is_gone)
        call->proxy = object_nobody;

    if (frame.command >= FRAME_IDLE) {
        thread_attach();
        frame_push(&call->outer);
        frame.command = COMMAND_NONE;
        call->has_own_frame = true;
        check_thread(call, pointer);
    }
    if (!record_is_gone && object_state(call->proxy) == OBJECT_ALIVE)
        return;

    if (record_is_gone || object_state(call->proxy) == OBJECT_DESTROYED)
        report_outlived(call, pointer);
    /* If nothing holds the record, the application may have torn its allocator down as well. */
    call->holds_proxy = object_try_hold(call->proxy);
    if (!call->holds_proxy)
        call->proxy = object_nobody;
}

void callback_end_unusually(struct callback *call)
{
    if (call->holds_proxy)
        object_release(call->proxy);
    if (call->has_own_frame)
        frame_resume(&call->outer);
}
