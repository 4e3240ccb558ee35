"use strict";
const root = location.pathname.replace(/\/?$/, "/");
const form = document.getElementById("person");
const result = document.getElementById("result");
const site = document.getElementById("site");
const MOST_STUDIES = 12;
const NEW_SITE = "?newStudy=true";
const MIX = "";
// A head and a body, in a box of 10 by 12.
const FIGURE = "M5 .6a1.9 1.9 0 1 0 .01 0zM1.6 11V8a3.4 3.1 0 0 1 6.8 0v3z";
const inputs = [];
let model;
let latest = 0;

function add(parent, tag, attributes = {}, text = "") {
  const isDrawing = ["svg", "line", "circle", "path"].includes(tag);
  const element = isDrawing ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// The form

function addInput(field, suffix) {
  const box = add(document.getElementById("fields"), "div");
  const id = `field${inputs.length}`;
  const label = field.label + suffix;
  add(box, "label", { for: id }, label);
  const element = add(box, field.choices ? "select" : "input", { id, name: field.name + suffix });
  if (field.choices) {
    add(element, "option", { value: "" }, "(not measured)");
    for (const choice of field.choices) add(element, "option", { value: choice.value }, choice.label);
  } else if (field.lowest !== null) {
    add(box, "div", { id: `${id}range`, class: "quiet" }, `Studied: ${field.lowest} to ${field.highest}`);
    element.setAttribute("aria-describedby", `${id}range`);
    // A phone's number pad may lack a minus sign.
    if (field.lowest >= 0) element.inputMode = "decimal";
  }
  inputs.push({ field, element, box, label });
}

// Each option's value is the query that asks for it.
function listSites() {
  const chosen = site.options.length ? site.value : null;
  site.replaceChildren();
  document.getElementById("where").hidden = !model.hasSiteEffects || model.studies.length < 2;
  if (model.hasSiteEffects) {
    add(site, "option", { value: NEW_SITE }, "At a new site, like those studied");
    for (const name of model.studies) {
      add(site, "option", { value: `?study=${encodeURIComponent(name)}` }, `At ${model.words.studies[name]}`);
    }
  }
  add(site, "option", { value: MIX }, "Nowhere in particular: the mix of studies");
  const isStillThere = [...site.options].some(option => option.value === chosen);
  const usual = model.knowsSpreadOfStudies ? NEW_SITE : MIX;
  site.value = isStillThere ? chosen : usual;
}

function describeModel() {
  const studies = model.studies.length === 1 ? "one study" : `${model.studies.length} studies`;
  const causality = model.isRandomised
    ? "Treatment was randomised."
    : "Where treatment was not randomised, this is a causal effect only if the covariates cover every reason for giving it.";
  document.title = `The effect of ${model.words.treatment} on ${model.outcome}`;
  document.getElementById("title").textContent = document.title;
  document.getElementById("about").textContent = `From ${model.rows.toLocaleString("en")} people in ${studies}. ${causality}`;
  listSites();
}

function valueOf({ field, element, label }) {
  const text = element.value.trim();
  element.removeAttribute("aria-invalid");
  if (text === "") return null;
  if (field.choices) return field.choices[element.selectedIndex - 1].value;
  if (field.type === "string") return text;
  // A comma is a decimal mark, unless it could as well mark thousands.
  const isNumber = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d{1,2})?$/i.test(text);
  const mayBeThousands = /^[-+]?[1-9]\d{0,2},\d{3}$/.test(text);
  if (isNumber && !mayBeThousands) return Number(text.replace(",", "."));
  element.setAttribute("aria-invalid", "true");
  element.focus();
  throw new Error(`${label} must be a plain number, such as 1200 or 2.5.`);
}

function readPerson() {
  const values = inputs.map(valueOf);
  function entryOf(field) {
    const own = values.filter((_, i) => inputs[i].field.name === field.name);
    return [field.name, field.type === "array" ? own : own[0]];
  }
  return Object.fromEntries(model.fields.map(entryOf));
}

function markFields(names) {
  for (const { field, box } of inputs) box.classList.toggle("noted", names.includes(field.name));
}

// The answer

// Writes a number to the precision that the effect's error supports.
function formatFor(answer) {
  const factor = model.isRisk ? 100 : 1;
  const average = model.arms[0].average;
  const error = answer.stdError ?? (average.upper - average.lower) / 4;
  const decimals = Math.min(8, Math.max(0, 1 - Math.floor(Math.log10(factor * error))));
  return value => (factor * value).toFixed(decimals);
}

function effectOf(answer, arm) {
  return answer.arms ? answer.arms[arm.name] : { ...answer, outcome: answer.outcomeTreated };
}

function inAHundred(risk) {
  const people = Math.round(100 * risk);
  if (people === 0) return "Fewer than 1 in 100";
  return people === 100 ? "More than 99 in 100" : `About ${people} in 100`;
}

// No risk is certain, however it rounds.
function asPercentage(risk, number) {
  const shown = number(risk);
  if (Number(shown) === 0) return "under 1%";
  return Number(shown) === 100 ? "over 99%" : `${shown}%`;
}

function addHundredFigures(parent, risk) {
  const words = `${inAHundred(risk)} such people`;
  const drawing = add(parent, "svg", { viewBox: "0 0 100 120", role: "img", "aria-label": words });
  for (let person = 0; person < 100; person++) {
    const place = `translate(${10 * (person % 10)} ${12 * Math.floor(person / 10)})`;
    add(drawing, "path", { d: FIGURE, transform: place, class: person < Math.round(100 * risk) ? "event" : "" });
  }
  add(parent, "div", { class: "quiet" }, inAHundred(risk));
}

function showOutcomes(answer, number) {
  if (answer.outcomeControl === undefined) return;
  add(result, "p", { class: "lead" }, `For this person, ${model.outcome} is ${model.isRisk ? "estimated at" : "expected to be"}:`);
  const all = add(result, "div", { class: "outcomes" });
  const arms = model.arms.map(arm => [arm.name, effectOf(answer, arm).outcome]);
  for (const [name, outcome] of [[model.control, answer.outcomeControl], ...arms]) {
    const figure = add(all, "figure", { class: "outcome" });
    const caption = add(figure, "figcaption", {}, `With ${model.words.armsInFull[name]}`);
    add(caption, "strong", {}, model.isRisk ? asPercentage(outcome, number) : `${number(outcome)} ${model.words.unit}`.trim());
    if (model.isRisk) addHundredFigures(figure, outcome);
  }
}

function showEffects(answer, number) {
  for (const arm of model.arms) {
    const own = effectOf(answer, arm);
    const hasInterval = own.lower !== null;
    const interval = hasInterval ? `95% interval ${number(own.lower)} to ${number(own.upper)}` : "how far off that may be is not known";
    const compared = `With ${model.words.armsInFull[arm.name]} against ${model.words.arms[model.control]}`;
    const change = `${number(own.estimate)} ${model.words.unit}`.trim();
    const sentence = add(result, "p");
    add(sentence, "strong", {}, `${compared}: a change of ${change} (${interval}).`);
    if (hasInterval && own.lower <= 0 && own.upper >= 0) sentence.append(" The interval includes no effect.");
    if (arm.isIndirect) sentence.append(" No study had both of these arms, so this is indirect.");
  }
}

function advice(answer) {
  if (answer.recommended === "") return "The model's rule gives no advice, since the arms were not compared in people like this.";
  const arm = model.words.armsInFull[answer.recommended];
  if (model.isRuleShown === false) return `No arm is shown to be best for everyone; the estimates favour ${arm}.`;
  return `The model's rule${model.studies.length > 1 ? ", which is the same for every site," : ""} gives this person ${arm}.`;
}

// As the report says of personal predictions.
function doubtOfVariation() {
  const doubtful = model.arms.filter(arm => !arm.isShownToVary);
  if (doubtful.length === 0) return null;
  const which = doubtful.length < model.arms.length ? ` of ${doubtful.map(arm => model.words.arms[arm.name]).join(" or ")}` : "";
  const finding = doubtful[0].isShownToVary === null
    ? "Whether the effect varies between people was not checked for this model"
    : `There is no evidence that the effect${which} varies between people`;
  return `${finding}, so the difference between this person's effect and the average may be noise.`;
}

function setting(answer) {
  if (!answer.site && model.studies.length < 2) return "";
  if (!answer.site) return "This is for someone drawn from the mix of studies. At one site it may lie outside this interval.";
  if (!answer.site.isNew) return `This is for a patient at ${model.words.studies[answer.site.study]}.`;
  return `This is for a patient at a new site.${answer.lower === null ? "" : " Its interval allows for how much the studies differ."}`;
}

function doubtOfOutcomes(answer) {
  if (answer.outcomeControl === undefined) return "";
  const outcomes = model.isRisk ? "risks" : "expected outcomes";
  const isAnywhere = model.studies.length > 1 && !(answer.site && !answer.site.isNew);
  const ofSites = isAnywhere ? " They are averages over sites, and at one site all could be much higher or lower." : "";
  return `The ${outcomes} are estimates too, and have no interval here.${ofSites}`;
}

function comparisonRows(answer) {
  const rows = [];
  for (const arm of model.arms) {
    const { estimate, lower, upper } = effectOf(answer, arm);
    const prefix = answer.arms ? `${model.words.arms[arm.name]}: ` : "";
    rows.push({ name: `${prefix}this person`, kind: "person", estimate, ...(lower === null ? {} : { lower, upper }) });
    rows.push({ name: `${prefix}average`, kind: "average", ...arm.average });
  }
  const studies = Object.entries(answer.studies).sort((a, b) => b[1].membership - a[1].membership).slice(0, MOST_STUDIES);
  const prefix = answer.arms ? `${model.words.arms[model.treated]} in` : "in";
  for (const [name, study] of studies.length > 1 ? studies : []) {
    const chance = Math.round(100 * study.membership);
    rows.push({ name: `${prefix} ${model.words.studies[name]} (${chance}%)`, kind: "study", estimate: study.effect });
  }
  return rows;
}

function showComparison(answer, number) {
  const rows = comparisonRows(answer);
  const ends = rows.flatMap(row => [row.lower ?? row.estimate, row.upper ?? row.estimate, 0]);
  const low = Math.min(...ends);
  const span = Math.max(...ends) - low || 1;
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
  const ofStudies = rows.some(row => row.kind === "study")
    ? " A study's row is this person's effect there, with the chance that someone like them was in it."
    : "";
  add(result, "p", { class: "quiet" }, `The dashed line is no effect.${ofStudies}`);
}

function show(answer) {
  const number = formatFor(answer);
  result.replaceChildren();
  showOutcomes(answer, number);
  showEffects(answer, number);
  if (answer.recommended !== undefined) add(result, "p", { class: "lead" }, advice(answer));

  for (const warning of [...answer.warnings, ...model.cautions]) add(result, "p", { class: "warning" }, warning);
  markFields(answer.outsideFields ?? []);
  if (doubtOfVariation()) add(result, "p", { class: "caveat" }, doubtOfVariation());
  const meaning = `${setting(answer)} ${doubtOfOutcomes(answer)}`.trim();
  if (meaning) add(result, "p", {}, meaning);
  showComparison(answer, number);
}

// The service

async function fetchJson(route, options) {
  const response = await fetch(root + route, options);
  const body = await response.json();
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
    const sent = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(readPerson()) };
    const answer = await fetchJson(`score${site.value}`, sent);
    if (answer.model !== model.model) {
      model = await fetchJson("model");
      describeModel();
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
  markFields([]);
});

fetchJson("model").then(loaded => {
  model = loaded;
  describeModel();
  for (const field of model.fields) {
    for (let slot = 0; slot < (field.length ?? 1); slot++) addInput(field, field.length ? `[${slot}]` : "");
  }
}).catch(fail);
