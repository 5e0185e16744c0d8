/* One call of a proxy callback: who makes it, through which proxy, and whether they may now. */
#pragma once

#include "check/frame.h"
#include "report/finding.h"
#include "track/blocks.h"

/* Why a call with no frame may be in order. Only what stays certain is then reported. */
enum excuse {
    EXCUSE_NONE,
    EXCUSE_LOADER,
    EXCUSE_UNKNOWN_COMMAND,
};

struct callback {
    const char *name; /* "pfnFree" */
    const struct caller *caller;
    /* Held until the callback ends. object_nobody in place of a record that is gone. */
    struct object *proxy;
    enum excuse excuse;

    bool holds_proxy;
    bool has_own_frame;
    struct frame outer;
};

COLD void callback_begin_unusually(struct callback *call, void *token, const void *pointer);
COLD void callback_end_unusually(struct callback *call);

/* Whether it comes outside a command, or through a proxy whose object is no longer alive. */
static ALWAYS_INLINE bool callback_is_unusual(const struct object *proxy, const void *token)
{
    return frame.command >= FRAME_IDLE || object_token(proxy) != token ||
           object_state(proxy) != OBJECT_ALIVE;
}

/* `pointer` is what is being freed or reallocated. Afterwards there always is a frame. */
static ALWAYS_INLINE void callback_begin(struct callback *call, const char *name, void *token,
                                         const void *pointer, const struct caller *caller)
{
    call->name = name;
    call->caller = caller;
    call->proxy = object_at(object_id_of_token(token));
    call->excuse = EXCUSE_NONE;
    call->holds_proxy = call->has_own_frame = false;

    if (unlikely(callback_is_unusual(call->proxy, token)))
        callback_begin_unusually(call, token, pointer);
}

static ALWAYS_INLINE void callback_end(struct callback *call)
{
    if (unlikely(call->holds_proxy || call->has_own_frame))
        callback_end_unusually(call);
}

/* A finding against whoever makes the call. `block` is the one that it is about, or NULL. */
struct finding callback_finding(const struct callback *call, enum rule rule,
                                const struct block *block);
