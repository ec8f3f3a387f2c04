// One job's state, and the list of jobs.

import { download, withToken } from "./api.js";
import { el, marked, table } from "./dom.js";

export const isFinished = (job) => job.state !== "queued" && job.state !== "running";

const counts = (job) =>
  Object.entries(job.counts ?? {})
    .filter(([name, count]) => count || job.kind === "comparison")
    .map(([name, count]) => marked(count ? name : "", job.kind === "comparison" ? `${name}: ${count}` : `${count} ${name}`));

export function jobView(job, cancel) {
  const kind = job.kind[0].toUpperCase() + job.kind.slice(1);
  const button = el("button", { className: "quiet", onclick: cancel }, "Cancel");
  const progress = el("progress", job.total > 1 ? { max: job.total, value: job.done } : {});
  return [
    el(
      "div",
      { className: "heading" },
      el("h2", {}, `${kind}: ${job.problem}`),
      marked(job.state),
      job.total > 1 && el("span", {}, `${job.done} of ${job.total} cases`),
      counts(job),
      isFinished(job) ? links(job) : button,
    ),
    !isFinished(job) && progress,
    el("p", { className: "error" }, job.error),
  ];
}

function links(job) {
  const address = `jobs/${job.id}`;
  const all = el("span", { className: "links" });
  if (job.kind === "campaign") all.append(download("Download CSV", `${address}/results?format=csv`, "campaign.csv"));
  if (job.kind === "comparison" && job.state === "done") {
    const report = el("a", { href: `${address}/report`, target: "_blank" }, "Report");
    all.append(withToken(report, "report.html"), download("Verdicts as JSON", `${address}/verdicts`, "verdicts.json"));
  }
  return all;
}

export function jobsTable(jobs) {
  const rows = jobs.map((job) => [
    el(
      "a",
      { href: `#${job.id}`, ariaCurrent: `${location.hash === `#${job.id}`}` },
      new Date(job.submitted).toLocaleString([], { dateStyle: "short", timeStyle: "medium" }),
    ),
    job.kind,
    job.problem,
    marked("hint", [job.swept.length && `sweeps ${job.swept.join(", ")}`, job.summary].filter(Boolean).join("; ")),
    `${job.done} of ${job.total}`,
    marked(job.state),
  ]);
  return table(["submitted", "kind", "problem", "parameters", "cases", "state"], rows);
}
