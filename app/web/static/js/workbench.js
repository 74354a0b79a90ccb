// Holds the page's instance, spec and job, and ties the cards together.

import * as api from "./api.js";
import { byId } from "./dom.js";
import { copyOnClick, curlCommand } from "./export.js";
import { decode, watchInstanceSources } from "./instance.js";
import { JobPanel } from "./job.js";
import { storedKey } from "./key.js";
import { LevelsPanel } from "./levels.js";
import { showNetwork, showNoNetwork } from "./network.js";
import { chosenOptions, optionsAreValid, showOptions, watchOptions } from "./options.js";
import { clearProblem, showProblem } from "./problem.js";
import { jobLink, linkedJob, refreshRecent } from "./recent.js";
import { RivalsPanel } from "./rivals.js";
import { specText, toConsistency, toSpec } from "./spec.js";

const TYPING_PAUSE_MS = 300;

const capabilities = await api.capabilities().catch(async (error) => {
  await showProblem(error);
  return { levels: [], defaults: { consistency: "ac" } };
});
let instance = null;
let spec = toSpec(capabilities.defaults.consistency);
let inspecting = new AbortController();
let following = new AbortController();
let typing = null;
// The latest inspection, and the graph that has the open job's conflict as its first subset.
let inspected = null;
let conflictGraph = null;

const levels = new LevelsPanel(capabilities.levels, useSpec);
const rivals = new RivalsPanel(capabilities.levels, () => toConsistency(spec));
const jobPanel = new JobPanel({
  useSpec,
  onState: refreshRecent,
  onWhy: (job) => explain(job),
  onContinue: (job) => goOn(job),
});

function showRequest() {
  const fields = { consistency: toConsistency(spec), ...chosenOptions() };
  byId("curl").textContent = curlCommand(instance?.name ?? "instance.xml", fields, Boolean(storedKey()));
}

function showSpecFault(message) {
  byId("spec-fault").textContent = message;
  byId("spec").setAttribute("aria-invalid", Boolean(message));
}

function useSpec(consistency, { typed = false } = {}) {
  clearTimeout(typing);
  typing = null;
  spec = toSpec(consistency);
  if (!typed) byId("spec").value = specText(spec);
  showSpecFault("");
  levels.showSpec(spec);
  showRequest();
  if (instance) inspect();
}

/** Takes the text of the spec's box, and says whether it is a spec. */
function useTypedSpec() {
  try {
    useSpec(JSON.parse(byId("spec").value), { typed: true });
    return true;
  } catch (error) {
    showSpecFault(error.message);
    return false;
  }
}

async function inspect() {
  inspecting.abort();
  const { signal } = (inspecting = new AbortController());
  byId("network-card").setAttribute("aria-busy", true);
  try {
    const inspection = await api.inspect(instance, toConsistency(spec), signal).catch((error) => {
      // The error is the spec's if the instance is readable without it.
      if (error.status !== 422 || error.line) throw error;
      return api
        .inspect(instance, "ac", signal)
        .finally(() => signal.throwIfAborted())
        .then((plain) => {
          showSpecFault(error.message);
          return plain;
        });
    });
    showNetwork(instance, inspection, conflictGraph);
    if (!inspected) {
      levels.showParts(inspection, spec);
      jobPanel.useInspection(inspection, instance);
    }
    inspected = inspection;
  } catch (error) {
    if (signal.aborted) return;
    if (!inspected) {
      showNoNetwork("This instance could not be read.");
      levels.clear("No parts to show.");
    }
    showProblem(error, instance);
  }
  byId("network-card").setAttribute("aria-busy", false);
}

function useInstance(file, consistency) {
  instance = file;
  inspected = null;
  byId("instance-name").textContent = file.name;
  byId("instance-name").className = "chosen";
  byId("solve").disabled = byId("compare").disabled = false;
  rivals.forgetKept();
  jobPanel.useInspection(null);
  levels.clear("Reading…");
  showNoNetwork("Reading…");
  useSpec(consistency);
}

function showConflict(graph) {
  conflictGraph = graph;
  if (inspected) showNetwork(instance, inspected, graph);
}

/** Inspects the conflict as a subset, which gives its links even where the graph is thinned or summarised. */
async function markConflict({ indexes }, signal) {
  const marked = { subsets: [{ level: "ac", select: { indexes } }] };
  const { graph } = await api.inspect(instance, marked, signal);
  if (!signal.aborted && graph.nodes.length) showConflict(graph);
}

function leaveJob() {
  if (conflictGraph) showConflict(null);
  following.abort();
  following = new AbortController();
  jobPanel.hide();
  clearProblem();
  return following.signal;
}

function openInstance(file, consistency = capabilities.defaults.consistency) {
  leaveJob();
  if (linkedJob()) history.pushState(null, "", location.pathname);
  useInstance(file, consistency);
  refreshRecent();
}

async function openFile(file) {
  if (/\.json$/i.test(file.name)) {
    byId("spec").value = decode(new Uint8Array(await file.arrayBuffer()));
    useTypedSpec();
  } else {
    // A spec names parts of one instance, so it stays only for the first one or for a new version.
    openInstance(file, !instance || instance.name === file.name ? spec : undefined);
  }
}

async function openExample(name, specName) {
  const consistency = specName && JSON.parse(await (await api.example(specName)).text());
  openInstance(await api.example(name), consistency);
}

async function follow(job, signal, restored = Promise.resolve()) {
  const finishing = jobPanel.follow(job, signal);
  byId("job-title").focus({ preventScroll: true });
  byId("job").scrollIntoView({ block: "nearest" });
  const [{ error, result }] = await Promise.all([finishing, restored]);
  if (error) showProblem(new api.ApiError(error), instance);
  else if (document.activeElement === byId("job-title")) byId("job").scrollIntoView({ block: "nearest" });
  if (result?.conflict?.size) await markConflict(result.conflict, signal);
}

async function start(send) {
  const signal = leaveJob();
  const job = await send();
  if (signal.aborted) return;
  history.pushState(null, "", jobLink(job.id));
  await follow(job, signal);
}

async function submit(fields) {
  if (!instance || !optionsAreValid()) return;
  if ((typing !== null && !useTypedSpec()) || byId("spec-fault").textContent) return byId("spec").focus();
  await start(() => api.submitJob(instance, { ...fields(), ...chosenOptions() }));
}

async function openLinkedJob() {
  const signal = leaveJob();
  refreshRecent();
  if (!linkedJob()) return;
  const job = await api.job(linkedJob(), signal);
  jobPanel.useInspection(null);
  showOptions(job.options, capabilities.defaults);
  const consistency = job.consistencies?.[0] ?? job.options.consistency;
  const restored = api.jobInstance(job, signal).then((file) => useInstance(file, consistency));
  await follow(job, signal, restored);
}

const reporting =
  (action) =>
  (...given) =>
    action(...given).catch((error) => showProblem(error, instance));
const solve = reporting(() => submit(() => ({ consistency: toConsistency(spec) })));
const timeLimit = () => {
  const { time_limit: seconds } = chosenOptions();
  return seconds ? { time_limit: seconds } : {};
};
const explain = reporting(async (job) => {
  if (!optionsAreValid()) return;
  await start(async () => {
    // A job that was opened by its link may be shown before its instance has come.
    const own = await api.jobInstance(job);
    return api.submitJob(own, { task: "explain", consistency: job.options.consistency, ...timeLimit() });
  });
});
const goOn = reporting(async ({ id }) => {
  if (optionsAreValid()) await start(() => api.continueJob(id, timeLimit()));
});
const compare = reporting(async () => {
  if (!rivals.chosen.length)
    throw new api.ApiError({ code: "nothing_to_compare", detail: "Tick a spec or a level." });
  await submit(() => ({ task: "compare", consistencies: rivals.chosen }));
});

watchInstanceSources({
  current: () => instance,
  onFile: reporting(openFile),
  onEdit: (file) => openInstance(file, spec),
  onExample: reporting(openExample),
});
watchOptions(capabilities, showRequest);
copyOnClick(byId("copy-spec"), () => byId("spec").value);
copyOnClick(byId("copy-curl"), () => byId("curl").textContent);
byId("spec").addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(useTypedSpec, TYPING_PAUSE_MS);
});
byId("options").addEventListener("submit", (event) => {
  event.preventDefault();
  solve();
});
byId("compare").addEventListener("click", compare);
document.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey) || document.querySelector("dialog[open]"))
    return;
  event.preventDefault();
  solve();
});
window.addEventListener("hashchange", reporting(openLinkedJob));

useSpec(spec);
if (capabilities.levels.length) reporting(openLinkedJob)();
