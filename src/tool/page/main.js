/* Puts the page together, and keeps the views of one process in step. */
/* global byId, html, fill, readReport, showOverview, showFindings, Timeline, FlameGraph */
/* global showProcesses, showSites, showHolders, showTotals */
"use strict";

function showNavigation() {
    const sections = [...document.querySelectorAll("section:not([hidden])")];
    fill(document.querySelector("nav"), sections.map((section) =>
        html("a", { href: `#${section.id}` }, section.querySelector("h2").textContent)));
}

function showPage(report) {
    const profiled = report.processes.filter((each) => each.profile || each.samples.length > 0);
    const timeline = new Timeline();
    const flameGraph = new FlameGraph();
    const chooser = byId("process");

    function showProcess(process) {
        chooser.selectedIndex = profiled.indexOf(process);
        timeline.show(process);
        flameGraph.show(process);
        showSites(process);
        showHolders(process);
        byId("no-sites").hidden = Boolean(process.profile);
        showNavigation();
    }

    showOverview(report, (process, type) => {
        showProcess(process);
        timeline.showAlone(type);
    });
    if (report.processCount === 0 && report.findings.length === 0) {
        byId("nothing-checked").hidden = false;
        return;
    }
    showFindings(report);
    showProcesses(report);
    showTotals(report);

    fill(chooser, profiled.map(({ name, pid }) => html("option", {}, `${name} (pid ${pid})`)));
    chooser.addEventListener("change", () => showProcess(profiled[chooser.selectedIndex]));
    chooser.parentNode.hidden = profiled.length === 0;
    byId("no-profile").hidden = profiled.length > 0;
    if (profiled.length > 0)
        showProcess(profiled[0]);
    else
        showNavigation();
}

showPage(readReport());
byId("needs-scripts").remove();
