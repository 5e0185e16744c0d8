/* The bands of a process's timeline, whose colours every other view of that process shares. */
/* global sum */
/* exported OTHER_COLOUR, seriesOf, colourOfType, growthOf, stepPath */
"use strict";

/* style.css has --series-0 up to this number. */
const COLOURED_TYPES = 8;
const OTHER_COLOUR = "var(--series-other)";

const seriesByProcess = new WeakMap();

/* The growing sites, merged by type and command, the largest first. */
function growthOf(process) {
    const groups = new Map();
    for (const site of process.profile?.sites.filter((each) => each.growing) ?? []) {
        const { type, command } = site;
        const key = `${type}\n${command}`;
        const group = groups.get(key) ??
            { process, type, command, liveBytes: 0, bytes: 0, everyFrame: false };
        group.liveBytes += site.liveBytes;
        group.bytes += Math.max(site.liveBytes, site.bytesAtPeak);
        group.everyFrame = group.everyFrame || site.everyFrame;
        groups.set(key, group);
    }
    return [...groups.values()].sort((a, b) => b.bytes - a.bytes);
}

function typesByPeak(samples) {
    const peaks = new Map();
    for (const sample of samples) {
        for (const [type, bytes] of sample.byType)
            peaks.set(type, Math.max(bytes, peaks.get(type) ?? 0));
    }
    return [...peaks.keys()].sort((a, b) => peaks.get(b) - peaks.get(a));
}

/* Growing types lie at the bottom: a slope shows only against a level base. */
function buildSeries(process) {
    const growing = new Set(growthOf(process).map((group) => group.type));
    const types = typesByPeak(process.samples).sort((a, b) => growing.has(b) - growing.has(a));
    const firstSteady = types.some((type) => growing.has(type)) ? 0 : 1;

    const series = types.slice(0, COLOURED_TYPES).map((type, i) => ({
        type,
        label: type,
        growing: growing.has(type),
        /* Colour 0 is a warning, and so is kept for growth. */
        colour: `var(--series-${i + firstSteady})`,
        values: process.samples.map((sample) => sample.byType.get(type) ?? 0),
    }));
    const rest = process.samples.map(
        (sample, i) => Math.max(0, sample.liveBytes - sum(series, (band) => band.values[i])));
    if (rest.some(Boolean))
        series.push({ type: null, label: "Other types", colour: OTHER_COLOUR, values: rest });
    return series;
}

/* From the bottom up. Each has a value for every sample. */
function seriesOf(process) {
    if (!seriesByProcess.has(process))
        seriesByProcess.set(process, buildSeries(process));
    return seriesByProcess.get(process);
}

function colourOfType(process, type) {
    return seriesOf(process).find((band) => band.type === type)?.colour ?? OTHER_COLOUR;
}

/* An area that holds each height until the next x, and the last one until `right`. */
function stepPath(xs, ys, right, base) {
    const steps = xs.map((x, i) => `H${x.toFixed(1)}V${ys[i].toFixed(1)}`);
    return `M${xs[0].toFixed(1)} ${base}${steps.join("")}H${right}V${base}Z`;
}
