"use strict";
const root = location.pathname.replace(/\/?$/, "/");
const form = document.getElementById("person");
const result = document.getElementById("result");
const site = document.getElementById("site");
const MOST_STUDIES = 12, NEW_SITE = "?newStudy=true", MIX = "";
let model, latest = 0;
let inputs = [];

function add(parent, tag, attributes = {}, text = "") {
  const isDrawing = ["svg", "line", "circle"].includes(tag);
  const element = isDrawing ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function addInput(field, name) {
  const box = add(document.getElementById("fields"), "div"), id = `field${inputs.length}`;
  add(box, "label", { for: id }, name);
  const choices = field.type === "boolean" ? ["false", "true"] : field.levels?.length ? [...field.levels].sort() : null;
  const element = add(box, choices ? "select" : "input", { id, name });
  if (choices) {
    add(element, "option", { value: "" }, "(not measured)");
    for (const choice of choices) add(element, "option", { value: choice }, choice);
  } else if (field.lowest !== null) {
    add(box, "div", { id: `${id}range`, class: "quiet" }, `Studied: ${field.lowest} to ${field.highest}`);
    element.setAttribute("aria-describedby", `${id}range`);
    // A phone's number pad may lack a minus sign.
    if (field.lowest >= 0) element.inputMode = "decimal";
  }
  inputs.push({ field, element });
}

// Each option's value is the query that asks for it.
function listSites() {
  const chosen = site.options.length ? site.value : null;
  site.replaceChildren();
  document.getElementById("where").hidden = !model.hasSiteEffects || model.studies.length < 2;
  if (model.hasSiteEffects) {
    add(site, "option", { value: NEW_SITE }, "At a new site, like those studied");
    for (const name of model.studies) add(site, "option", { value: `?study=${encodeURIComponent(name)}` }, `At ${name}`);
  }
  add(site, "option", { value: MIX }, "Nowhere in particular: the mix of studies");
  const isStillThere = [...site.options].some(option => option.value === chosen);
  site.value = isStillThere ? chosen : model.knowsSpreadOfStudies ? NEW_SITE : MIX;
}

function setting(answer) {
  if (!answer.site && model.studies.length < 2) return null;
  if (!answer.site) return "This is for someone drawn from the mix of studies. At one site it may lie outside this interval.";
  if (!answer.site.isNew) return `This is for a patient at ${answer.site.study}.`;
  return `This is for a patient at a new site.${answer.lower === null ? "" : " Its interval allows for how much the studies differ."}`;
}

function advice(answer) {
  if (answer.recommended === "") return "The model's rule gives no advice, since the arms were not compared in people like this.";
  const arm = `${model.treatment ?? "treatment"} = ${answer.recommended}`;
  if (model.isRuleShown === false) return `No arm is shown to be best for everyone; the estimates favour ${arm}.`;
  return `The model's rule${model.studies.length > 1 ? ", which is the same for every site," : ""} gives this person ${arm}.`;
}

// A comma is a decimal mark, unless it could as well mark thousands.
function valueOf({ field, element }) {
  const text = element.value.trim();
  element.removeAttribute("aria-invalid");
  if (text === "") return null;
  if (field.type === "string") return text;
  if (field.type === "boolean") return text === "true";
  if (/^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?$/i.test(text) && !/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text)) return Number(text.replace(",", "."));
  element.setAttribute("aria-invalid", "true");
  element.focus();
  throw new Error(`${element.name} must be a plain number, such as 1200 or 2.5.`);
}

function show(answer) {
  const factor = model.isRisk ? 100 : 1, unit = model.isRisk ? " percentage points" : "";
  const average = model.arms[0].average, error = answer.stdError ?? (average.upper - average.lower) / 4;
  const decimals = Math.min(8, Math.max(0, 1 - Math.floor(Math.log10(factor * error))));
  const number = value => (factor * value).toFixed(decimals);
  const rows = [];
  result.replaceChildren();
  const warnings = [...answer.warnings, ...model.cautions];
  if (warnings.length) add(result, "p", { class: "warning" }, warnings.join("\n"));
  for (const arm of model.arms) {
    const own = answer.arms ? answer.arms[arm.name] : answer, prefix = answer.arms ? `${arm.name}: ` : "";
    const hasInterval = own.lower !== null;
    const interval = hasInterval ? `95% interval ${number(own.lower)} to ${number(own.upper)}` : "how far off that may be is not known";
    add(result, "p", { class: "lead" }, `${model.treatment ?? "Treatment"} = ${arm.name} against ${model.control}: a change of ${number(own.estimate)}${unit} (${interval}).`);
    if (hasInterval && own.lower <= 0 && own.upper >= 0) add(result, "p", {}, "The interval includes no effect.");
    if (arm.isIndirect) add(result, "p", {}, "No study had both of these arms, so this is indirect.");
    rows.push({ name: `${prefix}this person`, kind: "person", ...(hasInterval ? own : { estimate: own.estimate }) });
    rows.push({ name: `${prefix}average`, kind: "average", ...arm.average });
  }
  if (setting(answer)) add(result, "p", {}, setting(answer));
  if (answer.recommended !== undefined) add(result, "p", { class: "lead" }, advice(answer));
  const studies = Object.entries(answer.studies).sort((a, b) => b[1].membership - a[1].membership).slice(0, MOST_STUDIES);
  for (const [name, study] of studies.length > 1 ? studies : []) {
    rows.push({ name: `${answer.arms ? `${model.treated} in` : "in"} ${name} (${Math.round(100 * study.membership)}%)`, kind: "study", estimate: study.effect });
  }

  const ends = rows.flatMap(row => [row.lower ?? row.estimate, row.upper ?? row.estimate, 0]);
  const low = Math.min(...ends), span = Math.max(...ends) - low || 1;
  const at = value => `${4 + 92 * (value - low) / span}%`;
  const table = add(result, "table", { "aria-label": "This person's effect, beside the average and each study's" });
  for (const row of rows) {
    const line = add(table, "tr", { class: row.kind });
    add(line, "th", { scope: "row" }, row.name);
    const plot = add(add(line, "td"), "svg", { "aria-hidden": "true" });
    add(plot, "line", { class: "zero", x1: at(0), x2: at(0), y1: "-10%", y2: "110%" });
    if (row.lower !== undefined) add(plot, "line", { x1: at(row.lower), x2: at(row.upper), y1: "50%", y2: "50%" });
    add(plot, "circle", { cx: at(row.estimate), cy: "50%", r: row.kind === "study" ? 3 : 5 });
    add(line, "td", {}, number(row.estimate) + (row.lower === undefined ? "" : ` (${number(row.lower)} to ${number(row.upper)})`));
  }
  add(result, "p", { class: "quiet" }, "The dashed line is no effect. A study's row is this person's effect there, with the chance that someone like them was in it.");
}

async function fetchJson(route, options) {
  const response = await fetch(root + route, options), body = await response.json();
  if (!response.ok) throw new Error(body.detail ?? "The service could not answer.");
  return body;
}

function fail(error) {
  result.replaceChildren();
  add(result, "p", { class: "warning", role: "alert" }, error.message);
}

form.addEventListener("submit", async event => {
  event.preventDefault();
  const request = ++latest;
  try {
    const values = inputs.map(valueOf), of = field => values.filter((_, i) => inputs[i].field.name === field.name);
    const person = Object.fromEntries(model.fields.map(field => [field.name, field.type === "array" ? of(field) : of(field)[0]]));
    const answer = await fetchJson(`score${site.value}`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(person) });
    if (answer.model !== model.model) {
      model = await fetchJson("model");
      listSites();
    }
    if (request !== latest) return;
    show(answer);
    result.scrollIntoView({ block: "nearest" });
  } catch (error) {
    fail(error);
  }
});

// An answer must never stand beside values that it was not for.
form.addEventListener("input", () => {
  latest++;
  result.replaceChildren();
});

fetchJson("model").then(loaded => {
  model = loaded;
  listSites();
  document.title = document.getElementById("title").textContent = `The effect of ${model.treatment ?? "treatment"} on ${model.outcome}`;
  document.getElementById("about").textContent = `From ${model.rows} people in ${model.studies.length === 1 ? "one study" : `${model.studies.length} studies`}. `
    + "Where treatment was not randomised, this is a causal effect only if the covariates cover every reason for giving it.";
  for (const field of model.fields) {
    for (let slot = 0; slot < (field.length ?? 1); slot++) addInput(field, field.length ? `${field.name}[${slot}]` : field.name);
  }
}).catch(fail);
