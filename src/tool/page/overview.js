/* The top of the page: the verdict, the main figures, what is missing and what keeps growing. */
/* global byId, html, svg, fill, counted, formatBytes, formatCount, largest, sum */
/* global growthOf, seriesOf, stepPath */
/* exported showOverview */
"use strict";

const GROWTH_CARDS = 3;

function showVerdict(report) {
    const [text, className] =
        report.failing ? [counted(report.failing, "failing finding"), "error"] :
        report.processCount ? ["No failing findings", "clean"] : ["Nothing was checked", "warning"];
    const subject = report.processCount === 1 ? report.processes[0].name :
        report.processCount ? counted(report.processCount, "process") : "Empty report";

    fill(byId("subject"), subject);
    fill(byId("verdict"), text).classList.add(className);
    byId("verdict").hidden = false;
    document.title = `${subject}: ${text} \u2013 allocsan`;
}

function figuresOf({ usage, processes, processCount, sweep }) {
    const peak = Math.max(usage?.peakBytes ?? 0, largest(processes, (each) => each.peakBytes));
    const frames = sum(processes, (each) => each.frames);
    return [
        (usage || peak) && [processCount > 1 ? "Peak of one process" : "Peak", formatBytes(peak)],
        usage && ["Live at the end", formatBytes(usage.liveBytes)],
        usage && ["Allocations", formatCount(usage.allocations)],
        usage && ["Commands", formatCount(usage.commands)],
        frames && ["Frames", formatCount(frames)],
        usage?.internal.allocations && ["Executable, apart", formatBytes(usage.internal.peakBytes)],
        sweep && ["Sites swept", `${formatCount(sweep.runs)} of ${formatCount(sweep.sites)}`],
        sweep && ["Crashed or hung", formatCount(sweep.crashed + sweep.hung)],
    ].filter(Boolean);
}

/* Over frames where there are any, so that loading and pauses do not bend the slope. */
function sparkline({ samples, frames }, band) {
    const [width, height] = [200, 44];
    const positionOf = (sample) => frames ? sample.frame : sample.time;
    const length = Math.max(1, largest(samples, positionOf));
    const top = Math.max(1, largest(band.values, (bytes) => bytes));
    const xs = samples.map((sample) => positionOf(sample) / length * width);
    const ys = band.values.map((bytes) => height - bytes / top * height);
    return svg("svg", { viewBox: `0 0 ${width} ${height}`, width, height, "aria-hidden": true },
               svg("path", { d: stepPath(xs, ys, width, height), fill: band.colour }));
}

function growthCard(growth, namesProcess, showAlone) {
    const { process, type, command, liveBytes, bytes, everyFrame } = growth;
    const band = seriesOf(process).find((each) => each.type === type);
    const where = namesProcess ? ` in ${process.name} (pid ${process.pid})` : "";
    const cause = `${command} ${everyFrame ? "allocates in every frame" : "holds more and more"}`;
    const after = process.frames ? `, after ${counted(process.frames, "frame")}` : "";
    const outcome = process.endedEarly ? `It held ${formatBytes(bytes)} when last measured.` :
        liveBytes ? `${formatBytes(liveBytes)} is still live at the end${after}.` :
        "It is all freed by the end.";

    return html("div", { class: "panel growth" },
                band && sparkline(process, band),
                html("p", {}, html("strong", {}, `${type} keeps growing${where}`),
                     `${cause}. ${outcome}`),
                band && html("button", { type: "button", click: () => showAlone(process, type) },
                             "Show on the timeline"));
}

/* `showAlone(process, type)` is called to bring a type up on the timeline. */
function showOverview(report, showAlone) {
    showVerdict(report);
    fill(byId("version"), `allocsan ${report.version}`);

    const figures = figuresOf(report);
    fill(byId("figures"), figures.map(([label, value]) =>
        html("div", {}, html("dt", {}, label), html("dd", {}, value))));
    byId("figures").hidden = figures.length === 0;

    fill(byId("warnings"), report.warnings.map((warning) => html("li", {}, warning)));
    byId("warnings").hidden = report.warnings.length === 0;

    const growths = report.processes.flatMap(growthOf).sort((a, b) => b.bytes - a.bytes);
    fill(byId("growth"), growths.slice(0, GROWTH_CARDS).map(
        (growth) => growthCard(growth, report.processCount > 1, showAlone)));
}
