/* Figures as people read them. */
/* exported formatBytes, formatCount, formatTime, counted, sum, largest */
"use strict";

/* As the tool prints them: "512 B", "1.5 KiB". */
function formatBytes(bytes) {
    const units = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    if (bytes < 1024)
        return `${bytes} B`;
    let unit = 0;
    let value = bytes / 1024;
    for (; value >= 1023.95 && unit < units.length - 1; unit++)
        value /= 1024;
    return `${value.toFixed(1)} ${units[unit]}`;
}

function formatCount(count) {
    return count.toLocaleString("en-US");
}

function formatTime(milliseconds) {
    return milliseconds < 1000 ? `${milliseconds} ms` : `${formatCount(milliseconds / 1000)} s`;
}

/* "1 process", "2 processes". */
function counted(count, noun) {
    const plural = noun.endsWith("s") ? "es" : "s";
    return `${formatCount(count)} ${noun}${count === 1 ? "" : plural}`;
}

function sum(items, valueOf) {
    return items.reduce((total, item) => total + valueOf(item), 0);
}

function largest(items, valueOf) {
    return items.reduce((most, item) => Math.max(most, valueOf(item)), 0);
}
