/* Call stacks and object names, as findings and tables show them. */
/* global html */
/* exported frameName, stackList, objectLabel */
"use strict";

function frameAddress(frame) {
    return (frame.module || "unknown") + (frame.offset && `+${frame.offset}`);
}

function frameName(frame) {
    return frame.function || frameAddress(frame);
}

/* Innermost first. The frames of `ownModule`, the one at fault, stand out. */
function stackList(frames, ownModule = null) {
    if (frames.length === 0)
        return html("p", { class: "muted" }, "No stack was recorded.");
    return html("ol", { class: "stack", start: 0 }, frames.map((frame) =>
        html("li", { class: frame.module === ownModule ? "own" : null },
             html("span", { class: "function" }, frameName(frame)), " ",
             html("span", { class: "muted" },
                  frame.location || (frame.function && frameAddress(frame))))));
}

function objectLabel({ type, name }) {
    return [type, name && `"${name}"`].filter(Boolean).join(" ");
}
