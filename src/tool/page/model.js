/*
 * Turns the embedded records into the model that the other scripts draw. A record may hold
 * anything, so this is the one place that checks types: past it every field is what it should be.
 */
/* global byId */
/* exported readReport */
"use strict";

/* Controls and direction overrides are spelt out, as they are on the terminal. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

function spellOut(character) {
    const code = character.charCodeAt(0).toString(16);
    return code.length <= 2 ? `\\x${code.padStart(2, "0")}` : `\\u${code.padStart(4, "0")}`;
}

function asText(value) {
    return typeof value === "string" ? value.replace(UNPRINTABLE, spellOut) : "";
}

function asCount(value) {
    return Number.isInteger(value) && value > 0 ? value : 0;
}

function asObject(value) {
    return typeof value === "object" && value !== null && !Array.isArray(value) ? value : {};
}

function asList(value, read) {
    return Array.isArray(value) ? value.map((item, index) => read(asObject(item), index)) : [];
}

function readLocation({ file, line }) {
    return asText(file) && asText(file) + (asCount(line) ? `:${line}` : "");
}

function readFrame(frame) {
    return {
        function: asText(frame.function),
        location: readLocation(frame),
        module: asText(frame.module),
        offset: asText(frame.offset),
    };
}

function readObject({ type, handle, name }) {
    return { type: asText(type), handle: asText(handle), name: asText(name) };
}

function readFinding(finding, location) {
    const texts = ["id", "rule", "severity", "party", "vuid", "command", "module", "message", "fix",
                   "reproduce"];
    return {
        ...Object.fromEntries(texts.map((key) => [key, asText(finding[key])])),
        object: readObject(asObject(finding.object)),
        location: readLocation(location),
        stacks: asList(finding.stacks, (stack) => ({
            label: asText(stack.label) || "at",
            frames: asList(stack.frames, readFrame),
        })),
        count: finding.count,
        bytes: finding.bytes,
        processes: finding.processes,
        fails: finding.fails,
        suppressed: finding.suppressed,
    };
}

function readUsage(row) {
    return {
        name: asText(row.name),
        allocations: asCount(row.allocations),
        liveBytes: asCount(row.live_bytes),
        peakBytes: asCount(row.peak_bytes),
    };
}

function readSample(sample) {
    const types = Object.entries(asObject(sample.by_type));
    return {
        time: asCount(sample.time_ms),
        frame: asCount(sample.frame),
        liveBytes: asCount(sample.live_bytes),
        byType: new Map(types.map(([type, bytes]) => [asText(type), asCount(bytes)])),
    };
}

function readSite(site) {
    return {
        command: asText(site.command) || "no command",
        type: asText(site.object_type) || "no object",
        frames: asList(site.stack, readFrame),
        allocations: asCount(site.allocations),
        allocatedBytes: asCount(site.allocated_bytes),
        liveBytes: asCount(site.live_bytes),
        bytesAtPeak: asCount(site.bytes_at_peak),
        everyFrame: site.every_frame === true,
        growing: site.growing === true,
    };
}

function readProfile(profile) {
    const peak = asObject(profile.peak);
    return {
        sites: asList(profile.sites, readSite),
        omittedSites: asCount(profile.omitted_sites),
        peakTime: asCount(peak.time_ms),
        peakBytes: asCount(peak.live_bytes),
        holders: asList(peak.objects, (holder) => ({
            ...readObject(holder),
            bytes: asCount(holder.bytes),
            frames: asList(holder.stack, readFrame),
        })),
    };
}

function readProcess(process) {
    const program = asText(process.program);
    const samples = asList(process.samples, readSample).sort((a, b) => a.time - b.time);
    return {
        pid: process.pid,
        program,
        name: program.split("/").pop() || "unknown program",
        peakBytes: process.peak_bytes,
        endedEarly: process.ended_early,
        usage: process.summary && readUsage(process.summary),
        samples,
        frames: Math.max(asCount(process.profile?.frames), samples[samples.length - 1]?.frame ?? 0),
        profile: process.profile && readProfile(process.profile),
    };
}

/* The first block is the `json` format's document, and formats/html.c describes the second. */
function readReport() {
    const merged = JSON.parse(byId("merged-data").textContent);
    const details = JSON.parse(byId("details-data").textContent);
    const summary = merged.summary;
    return {
        version: merged.version,
        failing: merged.failing,
        suppressed: merged.suppressed,
        hidden: details.hidden,
        warnings: merged.warnings.map(asText),
        sweep: merged.sweep,
        findings: asList(merged.findings, (each, i) => readFinding(each, details.locations[i])),
        processCount: merged.processes,
        processes: details.processes.map(readProcess),
        /* Null if no process lived to write a summary. */
        usage: details.summaries === 0 ? null : {
            ...readUsage(summary),
            commands: summary.commands,
            internal: readUsage(summary.internal),
            byType: asList(summary.by_type, readUsage),
            byScope: asList(summary.by_scope, readUsage),
            byCommand: asList(summary.by_command, readUsage),
        },
    };
}
