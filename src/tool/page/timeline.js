/* Live bytes over time, stacked by object type. The legend doubles as the cursor's readout. */
/* global byId, html, svg, fill, swatch, tag, formatBytes, formatCount, formatTime, largest */
/* global seriesOf, stepPath */
/* exported Timeline */
"use strict";

const CHART = { height: 300, left: 62, right: 12, top: 26, timeAxis: 22, frameAxis: 30 };
const PIXELS_PER_LABEL = 80;

function indexOfHighest(values) {
    return values.indexOf(largest(values, (value) => value));
}

/* The least of 1, 2, 5, 10, 20 and so on that is at least `least`. */
function roundStep(least) {
    const power = 10 ** Math.floor(Math.log10(Math.max(least, 1)));
    return power * [1, 2, 5, 10].find((factor) => power * factor >= least);
}

function byteAxis(plot) {
    /* Up to four times a power of two, which one decimal shows exactly. */
    const step = 2 ** Math.ceil(Math.log2(Math.floor(plot.highest / 5) + 1));
    const marks = [];
    for (let bytes = 0; bytes <= plot.highest; bytes += step) {
        const y = plot.y(bytes);
        marks.push(svg("path", { class: "grid", d: `M${CHART.left} ${y}H${plot.right}` }),
                   svg("text", { x: CHART.left - 8, y: y + 4, "text-anchor": "end" },
                       formatBytes(bytes).replace(".0", "")));
    }
    return marks;
}

function timeAxis(plot) {
    const step = roundStep(plot.duration * PIXELS_PER_LABEL / (plot.right - CHART.left));
    const marks = [];
    for (let time = 0; time <= plot.duration; time += step) {
        const x = plot.x(time);
        const anchor = x > plot.right - 16 ? "end" : "middle";
        marks.push(svg("path", { class: "tick", d: `M${x} ${plot.base}v4` }),
                   svg("text", { x, y: plot.base + 16, "text-anchor": anchor },
                       time ? formatTime(time) : "0"));
    }
    return marks;
}

/* A tick at each sample by which more frames had been presented, and round numbers below. */
function frameAxis(plot, samples) {
    const y = plot.base + CHART.timeAxis + 2;
    const step = roundStep(samples[samples.length - 1].frame / 10);
    const ticks = new Set();
    const labels = [];
    let previous = 0;
    let freeFrom = CHART.left;
    for (const { time, frame } of samples) {
        const x = plot.x(time);
        const passed = frame - frame % step;
        if (frame > previous)
            ticks.add(`M${Math.round(x) + 0.5} ${y}v9`);
        if (passed > previous && x >= freeFrom && x < plot.right - 8) {
            const label = formatCount(passed);
            labels.push(svg("text", { x, y: y + 22, "text-anchor": "middle" }, label));
            freeFrom = x + 9 * label.length + 12;
        }
        previous = frame;
    }
    return svg("g", { class: "frame-axis" },
               svg("text", { x: CHART.left - 8, y: y + 9, "text-anchor": "end" }, "frames"),
               svg("path", { class: "tick", d: [...ticks].join("") }), labels);
}

function peakMark(plot, time, bytes) {
    const [x, y] = [plot.x(time), plot.y(bytes)];
    const onTheRight = x > (CHART.left + plot.right) / 2;
    return svg("g", { class: "peak" }, svg("circle", { cx: x, cy: y, r: 3.5 }),
               svg("text", { x, y: y - 9, "text-anchor": onTheRight ? "end" : "start" },
                   `peak ${formatBytes(bytes)}`));
}

/* Each band is drawn down to the base, over the one above it, so that no seam shows between. */
function stackedBands(plot, series) {
    let tops = plot.xs.map(() => 0);
    return series.map((band) => {
        tops = tops.map((below, i) => below + band.values[i]);
        const d = stepPath(plot.xs, tops.map(plot.y), plot.right, plot.base);
        return svg("path", { class: "band", d, fill: band.colour }, svg("title", {}, band.label));
    }).reverse();
}

class Timeline {
    constructor() {
        this.chart = byId("chart");
        this.chart.addEventListener("pointermove", (event) => this.point(event));
        this.chart.addEventListener("pointerdown", (event) => this.point(event));
        this.chart.addEventListener("pointerleave", () => this.moveCursor(this.peakIndex));
        this.chart.addEventListener("keydown", (event) => this.press(event));
        window.addEventListener("resize", () => this.draw());
    }

    show(process) {
        this.samples = process.samples;
        this.series = seriesOf(process);
        byId("timeline").hidden = this.samples.length === 0;
        this.entries = this.series.map((band) => this.legendEntry(band));
        fill(byId("legend"), this.entries.map((entry) => entry.button).reverse());
        this.isolate(null);
    }

    showAlone(type) {
        this.isolate(this.series.find((band) => band.type === type));
        byId("timeline").scrollIntoView();
        this.chart.focus({ preventScroll: true });
    }

    legendEntry(band) {
        const value = html("span", { class: "value" });
        const click = () => this.isolate(this.alone === band ? null : band);
        const button = html("button", { type: "button", click }, swatch(band.colour),
                            html("span", { class: "name", title: band.label }, band.label),
                            band.growing && tag("growing", "error"), value);
        return { band, button, value };
    }

    /* Null brings back every band. */
    isolate(alone) {
        this.alone = alone;
        this.totals = alone ? alone.values : this.samples.map((sample) => sample.liveBytes);
        this.peakIndex = indexOfHighest(this.totals);
        this.cursor = this.peakIndex;
        for (const { band, button } of this.entries)
            button.setAttribute("aria-pressed", band === alone);
        this.draw();
    }

    measure() {
        const last = this.samples[this.samples.length - 1];
        const width = Math.max(this.chart.clientWidth, 200);
        const right = width - CHART.right;
        const base = CHART.height - CHART.timeAxis - (last.frame ? CHART.frameAxis : 0);
        const duration = Math.max(last.time, 1);
        const highest = Math.max(this.totals[this.peakIndex], 1);
        /* The last sample keeps a little width of its own. */
        const x = (time) => CHART.left + time / duration * (right - CHART.left - 3);
        const y = (bytes) => base - bytes / highest * (base - CHART.top);
        const xs = this.samples.map((sample) => x(sample.time));
        return { width, right, base, duration, highest, x, y, xs, hasFrames: last.frame > 0 };
    }

    draw() {
        if (!this.samples?.length)
            return;
        const plot = this.plot = this.measure();
        this.cursorLine = svg("path", { class: "cursor" });
        fill(this.chart,
             svg("svg", { viewBox: `0 0 ${plot.width} ${CHART.height}`, "aria-hidden": true },
                 byteAxis(plot), stackedBands(plot, this.alone ? [this.alone] : this.series),
                 timeAxis(plot), plot.hasFrames && frameAxis(plot, this.samples), this.cursorLine,
                 peakMark(plot, this.samples[this.peakIndex].time, this.totals[this.peakIndex])));
        this.chart.setAttribute("aria-valuemax", this.samples.length - 1);
        this.moveCursor(this.cursor);
    }

    moveCursor(index) {
        this.cursor = Math.max(0, Math.min(index, this.samples.length - 1));
        const { time, frame, liveBytes } = this.samples[this.cursor];
        const moment = `at ${formatTime(time)}${frame ? `, frame ${formatCount(frame)}` : ""}`;

        this.cursorLine.setAttribute(
            "d", `M${this.plot.xs[this.cursor]} ${CHART.top}V${this.plot.base}`);
        fill(byId("moment"), html("strong", {}, formatBytes(liveBytes)), " ", moment);
        for (const { band, value } of this.entries)
            fill(value, formatBytes(band.values[this.cursor]));
        this.chart.setAttribute("aria-valuenow", this.cursor);
        this.chart.setAttribute("aria-valuetext", byId("moment").textContent);
    }

    point(event) {
        const { left, width } = this.chart.getBoundingClientRect();
        const x = (event.clientX - left) * this.plot.width / width;
        const next = this.plot.xs.findIndex((each) => each > x);
        this.moveCursor((next < 0 ? this.samples.length : next) - 1);
    }

    press(event) {
        const all = this.samples.length;
        const page = Math.ceil(all / 10);
        const steps =
            { ArrowLeft: -1, ArrowRight: 1, PageDown: -page, PageUp: page, Home: -all, End: all };
        if (event.key in steps && !event.altKey) {
            event.preventDefault();
            this.moveCursor(this.cursor + steps[event.key]);
        }
    }
}
