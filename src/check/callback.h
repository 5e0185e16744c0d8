/* One call of a proxy callback: who makes it, through which proxy, and whether they may now. */
#pragma once

#include "check/frame.h"
#include "report/finding.h"
#include "track/blocks.h"

struct callback {
    const char *name; /* "pfnFree" */
    struct caller caller;
    /* Held until the callback ends. object_nobody in place of a record that is gone. */
    struct object *proxy;
    /* The loader or an unknown command is behind it, and only what stays certain is reported. */
    bool is_excused;

    bool holds_proxy;
    bool has_own_frame;
    struct frame outer;
};

COLD void callback_begin_unusually(struct callback *call, void *token, const void *pointer);
COLD void callback_end_unusually(struct callback *call);

/* `pointer` is what is being freed or reallocated. Afterwards there always is a frame. */
static ALWAYS_INLINE void callback_begin(struct callback *call, const char *name, void *token,
                                         const void *pointer, struct caller caller)
{
    call->name = name;
    call->caller = caller;
    call->proxy = object_at(object_id_of_token(token));
    call->is_excused = call->holds_proxy = call->has_own_frame = false;

    if (unlikely(frame.command >= FRAME_IDLE || object_token(call->proxy) != token ||
                 object_state(call->proxy) != OBJECT_ALIVE))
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
