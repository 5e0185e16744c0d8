"""The records of profiled processes, with figures that are easy to check by hand."""

from records import driver_finding, finding, frame, record, rows, stack, start, summary

KIB = 1024


def sample(time_ms, frame_number, pid=1, **by_type):
    return record("sample", pid, time_ms=time_ms, frame=frame_number, by_type=by_type,
                  live_bytes=sum(by_type.values()))


def calls(*functions):
    """A stack, innermost first."""
    return [frame(function, 10 + depth) for depth, function in enumerate(functions)]


def site(command, object_type, frames, at_peak=0, live=0, allocations=1, **marks):
    return {"command": command, "object_type": object_type, "stack": frames,
            "allocations": allocations, "allocated_bytes": at_peak + live, "live_bytes": live,
            "bytes_at_peak": at_peak, "every_frame": False, "growing": False, **marks}


def holder(object_type, name, size, frames):
    return {"type": object_type, "handle": "0x10", "name": name, "bytes": size, "stack": frames}


def profile(*sites, pid=1, peak=None, holders=(), frames=0, omitted=0):
    peak = peak or sum(each["bytes_at_peak"] for each in sites)
    return record("profile", pid, frames=frames, sites=sites, omitted_sites=omitted,
                  peak={"time_ms": 20, "live_bytes": peak, "objects": holders})


GAME = [
    start(),
    sample(0, 0, VkBuffer=10 * KIB),
    sample(10, 1, VkBuffer=30 * KIB, VkSemaphore=2 * KIB),
    sample(20, 20, VkBuffer=30 * KIB, VkPipeline=60 * KIB, VkSemaphore=10 * KIB),
    sample(40, 40, VkSemaphore=20 * KIB),
    finding(1, time_ms=41), driver_finding(2, time_ms=5),
    finding(3, name="known", suppressed=True),
    finding(4, name="font", function="load_font", rule="live-at-exit", severity="info"),
    profile(site("vkCreateGraphicsPipelines", "VkPipeline", calls("compile", "load", "main"),
                 at_peak=60 * KIB, allocations=2),
            site("vkCreateBuffer", "VkBuffer", calls("upload", "load", "main"),
                 at_peak=30 * KIB, allocations=900),
            site("vkCreateSemaphore", "VkSemaphore", calls("draw", "main"), at_peak=10 * KIB,
                 live=20 * KIB, allocations=98, every_frame=True, growing=True),
            holders=[holder("VkPipeline", "sky", 60 * KIB, calls("compile", "load", "main")),
                     holder("VkBuffer", "mesh", 9 * KIB, calls("upload", "load", "main"))],
            frames=40),
    summary({1: 3, 2: 200, 3: 1, 4: 1}, leaked={1: 1536}, allocations=1000, peak_bytes=100 * KIB,
            live_bytes=20 * KIB,
            by_type=rows(VkBuffer=30 * KIB, VkPipeline=60 * KIB, VkSemaphore=20 * KIB),
            by_scope=rows(OBJECT=100 * KIB),
            by_command=rows(**{f"vkCmd{number:02}": number for number in range(1, 13)})),
]

EDITOR = [
    start(2, "/usr/bin/editor"),
    sample(3, 0, pid=2, VkImage=512),
    profile(site("vkCreateImage", "VkImage", calls("paint"), at_peak=512), pid=2),
    summary(pid=2, peak_bytes=512),
]

HOSTILE = ("</script><!--<script><img src=x onerror=alert(1)>&amp;\"'%s; 1\n\x1b[2J\u202e"
           "<!-- style -->é")

HOSTILE_NAMES = [
    start(program=HOSTILE.replace("/", "")),
    sample(1, 1, **{HOSTILE: 5, "__proto__": 3}),
    finding(name=HOSTILE, rule=HOSTILE, id=HOSTILE, command=HOSTILE, module=HOSTILE, vuid=HOSTILE,
            fix=HOSTILE, reproduce=HOSTILE, stacks=stack(frame(HOSTILE, 3, HOSTILE, HOSTILE))),
    profile(site(HOSTILE, HOSTILE, [frame(HOSTILE, 3, HOSTILE), frame(None, None, None, HOSTILE)],
                 at_peak=8, growing=True),
            holders=[holder(HOSTILE, HOSTILE, 8, calls(HOSTILE))]),
    summary(by_type=rows(**{HOSTILE: 1})),
    start(2, HOSTILE),
]

WRONG_TYPES = [
    start(),
    record("sample", time_ms=2**63 - 1, frame=2**63 - 1, live_bytes=2**63 - 1, by_type=[1]),
    record("sample", time_ms="soon", frame=-1, live_bytes=0.5, by_type={"VkBuffer": {}, "": None}),
    finding(object=3, stacks=[1, {"frames": [2, {"line": "x", "file": 1}]}], message=[], module={}),
    record("profile", frames=[], omitted_sites="some", peak={"objects": [None, {"stack": 1}]},
           sites=[None, 1, {"stack": [None, [], {"function": 1}], "bytes_at_peak": 2**63 - 1,
                            "growing": True}] * 2),
    summary(by_type=[1], commands="many", bytes=3, internal=[]),
    start(2), record("profile", 2, sites={}, peak=1),
]

# For the `frames` case on the test driver.
DRIVER_SCRIPT = "vkCreateFence: alloc a size=1000000; vkDestroyFence: free a"
