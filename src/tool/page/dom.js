/* Builds elements. Strings only ever become text nodes, so no name can turn into markup. */
/* exported byId, html, svg, fill, unfolding, swatch, tag */
"use strict";

function byId(id) {
    return document.getElementById(id);
}

/* Replaces the children. Lists are flattened, and null, false and "" are left out. */
function fill(node, ...children) {
    node.replaceChildren();
    for (const child of children.flat(Infinity)) {
        if (child)
            node.append(child);
    }
    return node;
}

/* A function among the attributes listens to the event of that name. */
function configure(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) {
        if (typeof value === "function")
            node.addEventListener(name, value);
        else if (value !== null)
            node.setAttribute(name, value);
    }
    return fill(node, children);
}

function html(name, attributes = {}, ...children) {
    return configure(document.createElement(name), attributes, children);
}

function svg(name, attributes = {}, ...children) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", name);
    return configure(node, attributes, children);
}

/* The body is built when first opened: a report can hold thousands of stacks. */
function unfolding(className, summary, buildBody, open = false) {
    const details = html("details", { class: className }, html("summary", {}, summary));
    const build = () => details.append(buildBody());
    details.open = open;
    if (open)
        build();
    else
        details.addEventListener("toggle", build, { once: true });
    return details;
}

function swatch(colour) {
    return html("span", { class: "swatch", style: `background: ${colour}` });
}

function tag(label, className = "") {
    return html("span", { class: `tag ${className}` }, label);
}
